"""Install the checkout into a virtual environment, for the Makefile: with uv if it can be had, and otherwise pip.

It runs before anything is installed, so it imports only the standard library.
"""

import argparse
import ast
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

UV_VARIABLES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "trusted-host": "UV_INSECURE_HOST",
    "constraint": "UV_CONSTRAINT",
    "find-links": "UV_FIND_LINKS",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
}
"""uv reads none of pip's settings, so those that say where packages come from are passed on."""
SEPARATORS = {"extra-index-url": " ", "trusted-host": " ", "constraint": " ", "find-links": ","}
"""pip takes these as lists, with any white space between the items. uv splits each at one character."""
PROXY_VARIABLES = ("ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY")


def pip_settings(listing: str) -> dict[str, str]:
    """The settings that `pip install` would use, from the output of `pip config list`."""
    pairs = [line.split("=", 1) for line in listing.splitlines() if "=" in line]
    return {
        name.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for name, value in pairs
        if name.startswith(section)
    }


def uv_environment(settings: dict[str, str]) -> dict[str, str]:
    """The variables that make uv look where pip would.

    Those that the user has set are left as they are, except that pip's `proxy` overrules theirs, as it does for pip.
    """
    settings = settings | {name: SEPARATORS[name].join(settings[name].split()) for name in SEPARATORS.keys() & settings}
    found = {variable: settings[name] for name, variable in UV_VARIABLES.items() if name in settings}
    if "extra-index-url" in settings:
        found["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # pip's way: the best version in any index.
    found |= os.environ
    if proxy := settings.get("proxy"):
        found = {name: value for name, value in found.items() if name.upper() not in (*PROXY_VARIABLES, "NO_PROXY")}
        found |= dict.fromkeys(PROXY_VARIABLES, proxy)
    return found


def succeeds(*command: str, environment: dict[str, str] | None = None) -> bool:
    return subprocess.run(command, env=environment).returncode == 0


def install(folder: Path, requirement: str, lowest: bool) -> bool:
    tools = folder / "bin"
    if not (tools / "pip").exists():
        venv.create(folder, symlinks=True, with_pip=True)
    python = str(tools / "python")
    pip = (python, "-m", "pip", "--disable-pip-version-check")
    settings = pip_settings(subprocess.run([*pip, "config", "list"], capture_output=True, text=True).stdout)
    if not (uv := shutil.which("uv", path=tools) or shutil.which("uv")):
        succeeds(*pip, "install", "--quiet", "--only-binary=:all:", "--no-compile", "uv")
        uv = shutil.which("uv", path=tools)
    if uv:
        command, environment = [uv, "pip", "install", "--python", python], uv_environment(settings)
        if settings.get("no-index", "").lower() in ("1", "true", "yes", "on"):
            command.append("--no-index")
        # The tools come second, so that they are not taken at their own oldest versions.
        steps = [["--resolution=lowest-direct", "--upgrade", "-e", "."]] * lowest + [["-e", requirement]]
        if all(succeeds(*command, *step, environment=environment) for step in steps):
            return True
    if lowest:
        sys.exit("uv could not install the lowest versions, and pip has no way to.")
    print("uv could not do it, so pip will, which takes longer.", file=sys.stderr)
    return succeeds(*pip, "install", "-e", requirement)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("requirement", help="., or with the test tools .[dev]")
    parser.add_argument("--lowest", action="store_true", help="the lowest versions that requirements.txt allows")
    sys.exit(not install(**vars(parser.parse_args())))
