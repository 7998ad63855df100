"""A stand-in for the servers that localfair downloads from, on loopback."""

import http.server
import io
import threading
import time
import zipfile
import zlib
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from localfair.sources import catalogue
from localfair.sources.downloading import download, hosts, transfer

PAGES = {
    "sign-in": b"<html>Sign in</html>",
    "rejected": b"<html><head><title>Request Rejected</title></head></html>",
    "empty": b"",
}
CUT_BYTES = 100_000


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name, (2026, 11, 20, 0, 0, 0)), data)
    return buffer.getvalue()


@dataclass
class Request:
    name: str
    headers: dict
    time: float


class Upstream(http.server.ThreadingHTTPServer):
    """Serves `files` by the last part of the address, with ranges. Each request first uses up one of `faults`.

    A fault is a status, a (status, headers) pair, a key of PAGES, "cut", "stall" or "silence"; None is no fault.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.requests = {}, [], []
        self.honours_ranges = self.sends_tags = True
        self.stalled, self.closing = threading.Event(), threading.Event()

    @property
    def asked(self):
        return [request.name for request in self.requests]


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.rpartition("/")[2]
        server.requests.append(Request(name, dict(self.headers), time.monotonic()))
        fault = server.faults.pop(0) if server.faults else None
        if isinstance(fault, int | tuple):
            return self.answer(*(fault if isinstance(fault, tuple) else (fault, {})), b"")
        if fault == "silence":
            return server.closing.wait(30)
        if fault in PAGES:
            return self.answer(200, {}, PAGES[fault])
        if name not in server.files:
            return self.answer(404, {}, b"")
        body, status = server.files[name], 200
        tag = f'"{zlib.crc32(body)}"'
        headers = {"ETag": tag} if server.sends_tags else {}
        if server.honours_ranges and "Range" in self.headers and self.headers.get("If-Range", tag) == tag:
            first, last = self.headers["Range"].removeprefix("bytes=").split("-")
            part = body[int(first) : int(last or len(body)) + 1]
            headers["Content-Range"] = f"bytes {first}-{int(first) + len(part) - 1}/{len(body)}"
            body, status = part, 206 if part else 416
        self.answer(status, headers, body, CUT_BYTES if fault in ("cut", "stall") else None)
        if fault == "stall":
            server.stalled.set()
            server.closing.wait(30)

    def answer(self, status, headers, body, most=None):
        with suppress(ConnectionError):
            self.send_response(status)
            for header, value in {**headers, "Content-Length": len(body)}.items():
                self.send_header(header, str(value))
            self.end_headers()
            self.wfile.write(body[:most])

    def log_message(self, *_):
        pass


def redirected(value, address):
    """A piece of the catalogue, with every address moved to the stand-in."""
    if isinstance(value, dict):
        return {key: redirected(item, address) for key, item in value.items()}
    if isinstance(value, list):
        return [redirected(item, address) for item in value]
    return value.replace("https:/", address) if isinstance(value, str) else value


@contextmanager
def serving(monkeypatch):
    """Go online, with no mirror, no pauses, and every address of the catalogue pointing at a new `Upstream`."""
    server, sources = Upstream(), catalogue.recipe("sources")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for table, entries in redirected(sources, server.address).items():
        monkeypatch.setitem(sources, table, entries)
    monkeypatch.delenv("LOCALFAIR_OFFLINE")
    monkeypatch.delenv("LOCALFAIR_MIRROR")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(hosts, "_hosts", {})
    monkeypatch.setattr(hosts, "SPACING_SECONDS", 0)
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(transfer, "TIMEOUT_SECONDS", 5)
    try:
        yield server
    finally:
        server.closing.set()
        server.shutdown()
        server.server_close()
