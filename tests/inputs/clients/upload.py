"""Uploads as each library's manual shows it. clients.ts gives the arguments and judges."""

import asyncio
import json
import sys
from pathlib import Path

import aiohttp
import requests

library, base, username, password, path, filename, media_type, *pairs = sys.argv[1:]
fields = dict(pair.split("=", 1) for pair in pairs)
content = Path(path).read_bytes()


async def with_aiohttp():
    grant = {"grant_type": "password", "username": username, "password": password}
    form = aiohttp.FormData(fields)
    form.add_field("file", content, filename=filename, content_type=media_type or None)
    async with aiohttp.ClientSession() as session:
        tokens = await (await session.post(f"{base}/token", data=grant)).json()
        headers = {"Authorization": f"Bearer {tokens['access_token']}"}
        reply = await session.post(f"{base}/upload", data=form, headers=headers)
        return await reply.json(content_type=None)


def with_requests():
    files = {**fields, "file": (filename, content, media_type or None)}
    auth = (username, password)
    return requests.post(f"{base}/upload", files=files, auth=auth, timeout=60).json()


reply = asyncio.run(with_aiohttp()) if library == "aiohttp" else with_requests()
print(json.dumps(reply))
