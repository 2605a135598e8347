from dataclasses import replace

import pytest

from tui.providers.kore import client


@pytest.fixture(autouse=True)
def unpaced(monkeypatch):
    monkeypatch.setattr(client, "RULES", replace(client.RULES, quotas=(), throttled_pause=0.001))


@pytest.fixture
def kore(serve, connect):
    """A demo server under the given readings of the documentation, and a provider for it."""

    def start(chats=(), profile=None, **readings):
        server = serve("kore", chats)
        for name, value in readings.items():
            assert hasattr(server.site, name)
            setattr(server.site, name, value)
        return server, connect(server.profile | (profile or {}))

    return start
