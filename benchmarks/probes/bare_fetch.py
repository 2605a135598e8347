"""A sync's floor: the same requests through bare httpx, parsed and thrown away."""

import asyncio
import json
import sys
from pathlib import Path

import httpx


async def main() -> None:
    address, recorded = sys.argv[1:]
    requests = iter(json.loads(Path(recorded).read_text(encoding="utf-8")))

    async def work() -> None:
        for path, query, headers in requests:
            reply = await client.get(address + path, params=query, headers=headers)
            reply.raise_for_status().json()

    async with httpx.AsyncClient() as client:
        await asyncio.gather(work(), work(), work(), work())


asyncio.run(main())
