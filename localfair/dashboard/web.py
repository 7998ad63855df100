"""What the dashboard adds to Streamlit's web server: our static files, and the cookie that names a browser."""

import re
import secrets
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from localfair import cache, settings
from localfair.figures.maps import live_map

_HERE = Path(__file__).parent
ENTRY_SCRIPT = _HERE / "entry.py"
COOKIE = "localfair_browser"
COOKIE_SECONDS = 400 * 24 * 3600
"""The longest that browsers allow. Each visit renews it."""

_FOLDERS = {"leaflet": live_map.LEAFLET, "maps": live_map.ASSETS, "editor": _HERE / "panels" / "editor" / "assets"}
_VERSION = cache.digest(
    *(path.read_bytes() for folder in _FOLDERS.values() for path in sorted(folder.iterdir()) if path.is_file())
)
"""Part of every static file's address, so that browsers may keep the files and yet never use an old one."""
_HISTORY_SCRIPT = b"<script>%b</script>" % (_HERE / "assets" / "history.js").read_bytes()


def static_url(folder: str, *, in_frame: bool = False) -> str:
    """The address of a served folder: "leaflet", "maps" (figures/assets), "editor", or "shapes" (the cache's maps).

    It is relative to the page, or with `in_frame` to a component's frame, so it holds under any URL prefix.
    """
    return f"{'../../' * in_frame}files/{_VERSION}/{folder}"


class _KeptFiles(StaticFiles):
    """A folder whose files never change under one address. It may be missing, as the cache's is at first."""

    async def check_config(self) -> None:
        pass

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "private, max-age=86400"
        if path.endswith(".js"):  # Windows may know them as plain text, which browsers refuse to run.
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


def _prefix() -> str:
    """The path that the dashboard is served under, such as "/fair", or nothing."""
    return f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")


def routes() -> list[Mount]:
    """Any version is answered, so that a tab left open through an upgrade still gets its files."""
    folders = _FOLDERS | {"shapes": cache.entry("maps").parent}
    return [
        Mount(f"{_prefix()}/files/{{version}}/{name}", _KeptFiles(directory=folder, check_dir=False))
        for name, folder in folders.items()
    ]


def is_token(value: object) -> bool:
    """Whether a cookie's value has the form of a browser's token: 256 bits, in hexadecimal."""
    return isinstance(value, str) and bool(re.fullmatch("[0-9a-f]{64}", value))


def _cookie_for(request: Request) -> str:
    """The Set-Cookie header that renews the browser's token, or gives it a first one.

    Browsers refuse an ordinary cookie inside another site's page. Where the operator allows frames it is partitioned,
    which keeps one for each such site, so that none of them can show a visitor the work that they saved elsewhere.
    """
    headers, known = request.headers, request.cookies.get(COOKIE)
    is_framed = headers.get("Sec-Fetch-Dest") == "iframe" and headers.get("Sec-Fetch-Site") != "same-origin"
    if is_framed and st.get_option("server.xsrfCookieSameSite").lower() == "none":
        reach = "SameSite=None; Secure; Partitioned"
    else:
        reach = "SameSite=Lax" + "; Secure" * ("https" in (request.url.scheme, headers.get("X-Forwarded-Proto")))
    token = known if is_token(known) else secrets.token_hex(32)
    return f"{COOKIE}={token}; Max-Age={COOKIE_SECONDS}; Path=/; HttpOnly; {reach}"


class _PageAdditions:
    """Middleware that adds the cookie and assets/history.js to the HTML with which every page starts.

    Both must be in place before the page first runs, so the page itself could not add them.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or not re.fullmatch(rf"{re.escape(_prefix())}/\w*", scope["path"]):
            return await self.app(scope, receive, send)
        asked = MutableHeaders(scope=scope)
        for name in ("Accept-Encoding", "If-None-Match", "If-Modified-Since", "Range"):  # Get it whole and plain.
            del asked[name]
        messages: list[Message] = []

        async def hold(message: Message) -> None:
            messages.append(message)

        await self.app(scope, receive, hold)
        start, body = messages[0], b"".join(message.get("body", b"") for message in messages)
        if start["status"] == 200 and b"</head>" in body:
            body = body.replace(b"</head>", _HISTORY_SCRIPT + b"</head>", 1)
            headers = MutableHeaders(scope=start)
            headers.update({"Content-Length": str(len(body)), "Cache-Control": "private, no-cache"})
            if settings.saving():
                headers.append("Set-Cookie", _cookie_for(Request(scope)))
        await send(start)
        await send({"type": "http.response.body", "body": body})


MIDDLEWARE = [Middleware(_PageAdditions)]


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    """Print the dashboard's address, and open it in a browser unless the server is headless.

    Streamlit opens a browser only for a plain script, and not for an `st.App`.
    """
    host = st.get_option("server.address")
    host = "localhost" if host in (None, "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    url = f"{scheme}://{host}:{st.get_option('server.port')}{_prefix()}/"
    print(f"localfair is at {url} (press Ctrl+C to stop it)", flush=True)
    if not st.get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    yield
