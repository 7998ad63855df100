"""One HTTP request for a file: stream it to disk, carry on where the last one broke off, and name what went wrong."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlsplit

import requests
import urllib3

from localfair import storage
from localfair.progress import Progress
from localfair.version import __version__

AGENT = f"localfair/{__version__} (redistricting audit tool)"
TIMEOUT_SECONDS = 20.0
CHUNK_BYTES = 1 << 16
MAX_BYTES = 1_000_000_000
CERTIFICATE_SETTINGS = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
SNIFF_BYTES = 2048
"""Enough of an answer to tell a zip from a web page, and to read the page's title."""


@dataclass
class Setback(Exception):
    """Why one request failed, as a clause for an error message."""

    reason: str
    worth_retrying: bool = True
    unreachable: bool = False
    """The server said nothing at all."""
    retry_after: float = 0.0
    """The seconds that the server asked us to wait."""


@dataclass(frozen=True)
class Draft:
    """The part of a file that has arrived, kept between tries and between runs."""

    path: Path

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.is_file() else 0

    @property
    def _validator(self) -> Path:
        """Holds the server's ETag or date for the file, so that halves of two versions are not joined."""
        return self.path.with_suffix(".validator")

    def resume_headers(self) -> dict[str, str]:
        if not self.size:
            return {}
        headers = {"Range": f"bytes={self.size}-"}
        with suppress(OSError):
            if validator := self._validator.read_text("latin-1"):
                headers["If-Range"] = validator
        return headers

    def restart(self, response: requests.Response) -> None:
        self.discard()
        tag = response.headers.get("ETag", "")
        is_strong = tag.startswith('"')  # If-Range does not take a weak tag, W/"...".
        self._validator.write_text(tag if is_strong else response.headers.get("Last-Modified", ""), "latin-1")

    def discard(self) -> None:
        for path in (self.path, self._validator):
            with suppress(OSError):
                path.unlink()


def receive(url: str, draft: Draft, progress: Progress, doing: str) -> None:
    """Add the rest of the zip file at `url` to `draft`, or raise `Setback`."""
    with _request(url, draft.resume_headers()) as response:
        resumed = response.status_code == HTTPStatus.PARTIAL_CONTENT
        misplaced = resumed and not response.headers.get("Content-Range", "").startswith(f"bytes {draft.size}-")
        if misplaced or response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            draft.discard()
            raise Setback("the server could not carry on where the download broke off")
        _check_status(url, response)
        start = b"" if resumed else _read_zip_start(url, response)
        length = response.headers.get("Content-Length", "")
        try:
            if not resumed:
                draft.restart(response)
            total = draft.size + int(length) if length.isdecimal() else 0
            with draft.path.open("ab") as file:
                file.write(start)
                while chunk := response.raw.read1(CHUNK_BYTES, decode_content=True):
                    file.write(chunk)
                    file.flush()
                    if file.tell() > MAX_BYTES:
                        raise Setback(f"the file is over {MAX_BYTES / 1e9:g} GB, so it is not the one", False)
                    progress(min(1, file.tell() / total) if total else 0, doing)
        except OSError as error:
            raise storage.write_failure(draft.path, error) from error


def probe(url: str) -> None:
    """Read only the start of the zip file at `url`. Raises `Setback` if it is not being served."""
    with _request(url, {"Range": f"bytes=0-{SNIFF_BYTES - 1}"}) as response:
        _check_status(url, response)
        _read_zip_start(url, response)


@contextmanager
def _request(url: str, headers: dict[str, str]) -> Iterator[requests.Response]:
    """An open response. Network errors, also those met while reading it, become `Setback`."""
    # A range counts the bytes as sent, so the file must not be compressed again on the way.
    headers = {"User-Agent": AGENT, "Accept-Encoding": "identity", **headers}
    try:
        response = requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS)
    except requests.RequestException as error:
        raise _connection_setback(urlsplit(url).netloc, error) from error
    except OSError as error:  # `requests` raises a plain one for certificates that are not where a setting says.
        name = next((name for name in CERTIFICATE_SETTINGS if os.environ.get(name)), None)
        if name is None or Path(os.environ[name]).exists():
            raise Setback(f"no request could be made ({error})", worth_retrying=False) from error
        reason = f"{name} is set to {os.environ[name]}, and there is no such file; correct that setting, or unset it"
        raise Setback(reason, worth_retrying=False) from error
    try:
        with response:
            yield response
    except urllib3.exceptions.TimeoutError as error:
        raise Setback("the download stalled part of the way through") from error
    except urllib3.exceptions.HTTPError as error:
        raise Setback("the connection broke part of the way through") from error


def _connection_setback(host: str, error: requests.RequestException) -> Setback:
    if isinstance(error, requests.exceptions.SSLError):
        return Setback(
            f"no secure connection to {host} could be made. A Wi-Fi sign-in page, an office firewall or a wrong "
            "clock can cause that; for a firewall, set REQUESTS_CA_BUNDLE to its certificate",
            worth_retrying=False,
        )
    if isinstance(error, requests.exceptions.ProxyError):
        return Setback("the proxy did not pass the request on (see HTTPS_PROXY)", unreachable=True)
    if isinstance(error, requests.Timeout):
        return Setback(f"{host} did not answer in time", unreachable=True)
    cause: BaseException | None = error
    while cause and not isinstance(cause, socket.gaierror):
        cause = cause.__cause__ or cause.__context__
    if cause:
        return Setback(f"the name {host} could not be looked up, so this computer seems offline", unreachable=True)
    return Setback(f"the connection to {host} failed", unreachable=True)


def _check_status(url: str, response: requests.Response) -> None:
    status, host = response.status_code, urlsplit(url).netloc
    if status in (HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT):
        return
    try:
        wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except urllib3.exceptions.InvalidHeader:
        wait = 0
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        raise Setback(f"{host} has no such file (error {status}); it may have moved", worth_retrying=False)
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        raise Setback(f"{host} has had too many requests from this address (error {status})", retry_after=wait)
    if status == HTTPStatus.NETWORK_AUTHENTICATION_REQUIRED:
        raise Setback(f"this network wants you to sign in first (error {status})", worth_retrying=False)
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.REQUEST_TIMEOUT:
        raise Setback(f"{host} is having trouble (error {status})", retry_after=wait)
    raise Setback(
        f"{host} refused the request (error {status}); it may turn programs away and still serve a browser",
        worth_retrying=wait > 0,
        retry_after=wait,
    )


def _read_zip_start(url: str, response: requests.Response) -> bytes:
    """The first bytes of the answer. A web page sent in the file's place is named for what it is."""
    start, host = response.raw.read(SNIFF_BYTES, decode_content=True), urlsplit(url).netloc
    if start.startswith(b"PK"):
        return start
    if b"request rejected" in start.lower():
        raise Setback(f"the firewall of {host} sent its “Request Rejected” page; a browser may still get the file")
    if not start.lstrip().startswith(b"<"):
        raise Setback(f"{host} sent something that is not a zip file" if start else f"{host} sent an empty file")
    if (sender := urlsplit(response.url).netloc) != host:
        raise Setback(f"the request ended at a web page of {sender}, perhaps a Wi-Fi sign-in", worth_retrying=False)
    raise Setback(f"{host} sent a web page in place of the file")
