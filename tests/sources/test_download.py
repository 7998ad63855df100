"""Downloads, against a server on loopback that misbehaves as real ones do."""

import hashlib
import random
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from itertools import pairwise

import pytest
from upstream import CUT_BYTES, Upstream, zipped

from localfair import Cancelled, LocalFairError, __version__
from localfair.sources import catalogue
from localfair.sources.catalogue import Source
from localfair.sources.downloading import download, hosts, transfer

GOOD = zipped({"data.bin": random.Random(1).randbytes(650_000)})
NEWER = zipped({"data.bin": random.Random(2).randbytes(650_000)})


@pytest.fixture
def source(upstream):
    upstream.files["file.zip"] = GOOD
    return Source(f"{upstream.address}/file.zip")


def gaps(upstream):
    return [later.time - earlier.time for earlier, later in pairwise(upstream.requests)]


def test_a_download_names_us_retries_reports_progress_and_happens_once(upstream, source):
    source = replace(source, git_sha1=hashlib.sha1(b"blob %d\0" % len(GOOD) + GOOD).hexdigest())
    upstream.faults += [500, "rejected"]
    seen = []
    assert download.fetch(source, lambda done, _: seen.append(done)).read_bytes() == GOOD
    assert seen[-1] == 1 and any(0 < done < 1 for done in seen)
    assert download.fetch(source).read_bytes() == GOOD
    assert [request.headers["User-Agent"].split()[0] for request in upstream.requests] == [
        f"localfair/{__version__}"
    ] * 3


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [
        (404, r"no such file \(error 404\)", 1),
        (403, r"refused the request \(error 403\)", 1),
        (429, "too many requests", 4),
        (500, r"having trouble \(error 500\)", 4),
        (511, "sign in", 1),
        ("rejected", "“Request Rejected” page", 4),
        ("sign-in", "a web page in place of the file", 4),
        ("empty", "an empty file", 4),
        ((503, {"Retry-After": "600"}), "asks for a wait of 10 minutes", 1),
    ],
)
def test_a_failed_download_names_the_cause_the_address_and_the_folder(upstream, source, fault, cause, requests):
    upstream.faults += [fault] * 9
    with pytest.raises(download.DownloadFailed, match=cause) as caught:
        download.fetch(source)
    assert source.url in str(caught.value) and str(download.downloads_folder()) in str(caught.value)
    assert "Wi-Fi" not in str(caught.value)
    assert (download.at_hand(source), len(upstream.requests), caught.value.source) == (None, requests, source)


def test_a_redirect_to_another_hosts_page_is_called_a_sign_in(upstream, source):
    portal = Upstream()
    portal.faults.append("sign-in")
    upstream.faults.append((302, {"Location": portal.address}))
    threading.Thread(target=portal.handle_request, daemon=True).start()
    with portal, pytest.raises(LocalFairError, match="perhaps a Wi-Fi sign-in"):
        download.fetch(source)


def test_a_silent_host_is_named_and_then_gets_one_try_for_each_file(upstream, source, monkeypatch):
    monkeypatch.setattr(transfer, "TIMEOUT_SECONDS", 0.05)
    upstream.faults += ["silence"] * 9
    tries = []
    for expected in (4, 5):
        with pytest.raises(LocalFairError, match="did not answer in time"):
            download.fetch(source, lambda _, doing: tries.append(doing))
        assert tries.count("Downloading file.zip") == expected


def test_a_failed_look_up_says_that_the_computer_seems_offline(source, monkeypatch):
    def no_names(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", no_names)
    with pytest.raises(LocalFairError, match="seems offline"):
        download.fetch(source)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"git_sha1": "0" * 40}, "published checksum"), ({"check": lambda path: "it has no graph"}, "has no graph")],
)
def test_a_whole_file_that_fails_a_check_is_dropped_and_not_fetched_twice(upstream, source, changes, cause):
    with pytest.raises(LocalFairError, match=cause):
        download.fetch(replace(source, **changes))
    assert len(upstream.requests) == 1
    assert [path.name for path in download.downloads_folder().iterdir() if path.suffix != ".lock"] == []


def test_pauses_double(upstream, source, monkeypatch):
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0.05)
    upstream.faults += [500] * 3
    download.fetch(source)
    assert all(gap >= least for gap, least in zip(gaps(upstream), (0.05, 0.1, 0.2), strict=True))


def test_retry_after_is_honoured_in_seconds_or_as_a_date_and_for_the_whole_host(upstream, source):
    upstream.faults += [(429, {"Retry-After": "1"}), None, (503, {"Retry-After": formatdate(time.time() + 900)})]
    download.fetch(source)
    assert gaps(upstream)[0] >= 1
    for name in ("second.zip", "third.zip"):
        with pytest.raises(LocalFairError, match="a wait of 15 minutes"):
            download.fetch(Source(f"{upstream.address}/{name}"))
    assert upstream.asked == ["file.zip", "file.zip", "second.zip"]


def test_requests_to_one_host_are_spaced_and_the_wait_can_be_cancelled(upstream, source, monkeypatch):
    host = hosts.host_of(source.url)
    monkeypatch.setitem(catalogue.recipe("sources")["spacing"], host.name, 0.2)
    started = time.monotonic()
    for _ in range(3):
        download.fetch(source, refresh=True)
    assert upstream.requests[-1].time - started >= 0.4

    def cancel(*_):
        raise Cancelled

    host.hold_off(50)
    with pytest.raises(Cancelled):
        download.fetch(source, cancel, refresh=True)
    assert len(upstream.requests) == 3


def test_a_download_that_keeps_breaking_carries_on_from_where_it_was(upstream, source):
    upstream.faults += ["cut"] * 9
    assert download.fetch(source).read_bytes() == GOOD
    ranges = [request.headers.get("Range") for request in upstream.requests]
    assert ranges == [None] + [f"bytes={n * CUT_BYTES}-" for n in range(1, 7)]


def test_a_server_without_ranges_starts_again_but_not_for_ever(upstream, source):
    upstream.honours_ranges = False
    upstream.faults += ["cut"] * 6
    with pytest.raises(LocalFairError, match="connection broke"):
        download.fetch(source)
    assert download.fetch(source).read_bytes() == GOOD


@pytest.mark.parametrize("sends_tags", [True, False])
def test_halves_of_two_versions_are_never_joined(upstream, source, sends_tags):
    upstream.sends_tags = sends_tags
    upstream.faults += ["cut", 404]
    with pytest.raises(LocalFairError):
        download.fetch(source)
    upstream.files["file.zip"] = NEWER
    assert download.fetch(source).read_bytes() == NEWER


@pytest.mark.slow
def test_a_killed_download_is_on_disk_and_the_next_run_resumes_it(upstream, source):
    upstream.faults.append("stall")
    code = f"from localfair.sources.downloading.download import *; fetch(Source({source.url!r}))"
    draft, deadline = transfer.Draft(download.downloads_folder() / ".file.zip.part"), time.monotonic() + 60
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        while draft.size < CUT_BYTES and time.monotonic() < deadline:
            time.sleep(0.02)
        process.kill()
    assert download.at_hand(source) is None
    assert download.fetch(source).read_bytes() == GOOD
    assert upstream.requests[-1].headers["Range"] == f"bytes={CUT_BYTES}-"


def test_the_bureaus_second_file_is_tried_and_kept_under_its_own_name(upstream):
    source = catalogue.listings()["NH"].source("congress-2024")
    with pytest.raises(LocalFairError, match=r"Trying tl_2025_33_cd119\.zip in its place failed too"):
        download.fetch(source)
    upstream.files["tl_2025_33_cd119.zip"] = GOOD
    upstream.faults.append(403)
    assert download.prepared(source, (), lambda path: path.name, str.encode, bytes.decode) == "tl_2025_33_cd119.zip"
    used = download.last_used(source)
    assert (used.name, used.sha256, used.date) == (
        "tl_2025_33_cd119.zip",
        hashlib.sha256(GOOD).hexdigest(),
        "2026-11-20",
    )
    assert download.fetch(source).name == used.name and len(upstream.requests) == 4


def test_a_refresh_replaces_the_file_only_with_a_good_one(upstream, source):
    upstream.files["second.zip"] = GOOD
    source = replace(source, alternates=(Source(f"{upstream.address}/second.zip"),))
    download.fetch(source)
    upstream.files["file.zip"] = NEWER[:5000]
    with pytest.raises(LocalFairError, match="not a whole zip"):
        download.fetch(source, refresh=True)
    assert download.fetch(source).read_bytes() == GOOD
    upstream.files["file.zip"] = NEWER
    assert download.fetch(source, refresh=True).read_bytes() == NEWER


def test_offline_asks_for_nothing(upstream, source, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_OFFLINE", "1")
    with pytest.raises(LocalFairError, match="offline"):
        download.fetch(source)
    assert upstream.requests == []


def test_a_damaged_download_is_fetched_again(source):
    download.fetch(source).write_bytes(GOOD[:1000])
    assert download.fetch(source).read_bytes() == GOOD
