import asyncio

import pytest

RECORDINGS = (
    "console_auth",
    "console_conversations",
    "console_messages",
    "service_conversations",
    "service_errors",
    "service_messages_content",
    "service_messages_paging",
    "service_misc",
    "side_effects",
)


@pytest.fixture
def exchanges(sample):
    """Every recorded exchange, by `file/name`."""
    return {
        f"{file}/{exchange['name']}": exchange
        for file in RECORDINGS
        for exchange in sample(f"dify/{file}.json")["exchanges"]
    }


class InLoop:
    """Lets a hypothesis test, which cannot be async, share one provider and its connections."""

    def __init__(self):
        self._loop = asyncio.get_running_loop()

    def __call__(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def run(self, test):
        await asyncio.to_thread(test)


@pytest.fixture
async def in_loop():
    return InLoop()
