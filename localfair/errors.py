"""The errors that localfair raises on purpose. Each message gives the cause and the fix."""

import re

from localfair import text

_FOR_A_TERMINAL = re.compile(r" \((?:on the command line|(?:leave out )?--[a-z]|`localfair )(?:[^()]|\([^()]*\))*\)")


def without_flags(message: object) -> str:
    """An error or a note for a page or a report, which have no command line.

    A message names a flag only in brackets, as in "Choose that column (--id-column).", and reads well without them.
    """
    return _FOR_A_TERMINAL.sub("", str(message))


class LocalFairError(Exception):
    """Something that the user can put right. The fronts show the message and no traceback."""


class AmbiguousColumn(LocalFairError):
    """More than one column of a file could be the district."""

    def __init__(self, file: str, choices: list[str]) -> None:
        super().__init__(
            f"In {file}, more than one column could be the district: {text.listing(choices, 12)}. "
            "Choose one (on the command line, with --district-column)."
        )
        self.choices = choices


class WrongState(LocalFairError):
    """A file belongs to another state, whose postal code is `detected`."""

    def __init__(self, message: str, detected: str) -> None:
        super().__init__(message)
        self.detected = detected


class DamagedFile(LocalFairError):
    """A stored file cannot be read. A cache rebuilds it; anything else is reported."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
