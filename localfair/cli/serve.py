"""`localfair serve`, which is also plain `localfair`."""

import importlib
import os
import socket
from argparse import ArgumentParser, Namespace

from localfair import settings
from localfair.cli import options
from localfair.errors import LocalFairError


def add_arguments(parser: ArgumentParser) -> None:
    host = os.environ.get("STREAMLIT_SERVER_ADDRESS", "127.0.0.1")
    parser.add_argument("--host", default=host, help="default 127.0.0.1: this computer only")
    parser.add_argument("--port", type=int, help="default: 8501, or the next free one")
    parser.add_argument("--base-url", metavar="PREFIX", help="serve under this path, such as /fair")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(arguments: Namespace) -> options.Output:
    for name in settings.LIMITS:
        settings.limit(name)
    settings.saving()
    try:
        family = socket.AF_INET6 if ":" in arguments.host else socket.AF_INET
        socket.create_server((arguments.host, arguments.port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise LocalFairError(f"Cannot listen there ({error}). Choose another --port or --host.") from error

    from localfair.dashboard.unofficial import run_server

    # The first visitor would otherwise wait for these. Streamlit components must be imported by a page.
    for module in ("folium.plugins", "localfair.figures.charts.plots", "localfair.formats.plans"):
        importlib.import_module(module)

    flags = {"address": arguments.host, "port": arguments.port, "baseUrlPath": arguments.base_url}
    flags["headless"] = "true" if arguments.no_browser else None
    if settings.iframe():
        flags |= {"xsrfCookieSameSite": "none", "xsrfCookiePartitioned": "true"}
    words = [f"--server.{name}={value}" for name, value in flags.items() if value]
    run_server(settings.bundle_folder() / "app.py", words)
    return {}, []
