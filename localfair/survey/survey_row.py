"""One state's row in a survey of many. It is small, and holds nothing of the state itself."""

from dataclasses import dataclass

import msgspec

from localfair import storage
from localfair.audit.summary import AuditSummary


@dataclass(frozen=True)
class SurveyRow:
    code: str
    result: AuditSummary
    versus: AuditSummary | None = None
    """The plan that it is set against, if one was asked for."""
    same_lines: bool = False
    release: str | None = None
    versus_is_earlier: bool | None = None
    """By the two plans' dates. None if they give no order."""
    suppliers: tuple[str, ...] = ()
    """Of the votes."""

    @property
    def name(self) -> str:
        return self.result.name

    @property
    def change(self) -> float | None:
        """Its rank on complaints in the one election, less that of the plan that it is set against. More is worse."""
        if self.versus and self.versus.ranked and self.result.ranked:
            return self.result.ranked.rank.share - self.versus.ranked.rank.share
        return None

    @property
    def change_is_clear(self) -> bool:
        """Whether the ranges of the two plans' ranks on complaints lie apart."""
        if not (self.versus and self.versus.ranked and self.result.ranked):
            return False
        before, after = self.versus.ranked.rank, self.result.ranked.rank
        return before.high < after.low or after.high < before.low

    @property
    def seat_shift(self) -> float | None:
        """The first side's expected seats over all recent elections: those of the later plan, less the earlier's."""
        if not (self.versus and self.versus.answered and self.result.answered) or self.versus_is_earlier is None:
            return None
        shift = self.result.answered.expected - self.versus.answered.expected
        return shift if self.versus_is_earlier else -shift

    def encode(self) -> bytes:
        return storage.pack("result", {"row": msgspec.to_builtins(self, enc_hook=_plain_value)}, {})

    @classmethod
    def decode(cls, data: bytes) -> "SurveyRow":
        with storage.decoding("A survey's row", "a result"):
            return msgspec.convert(storage.unpack("result", data, "A survey's row")[0]["row"], cls)


def _plain_value(value: object) -> object:
    """A note as text, or a NumPy number as Python's own."""
    return str(value) if isinstance(value, str) else value.item()  # type: ignore[attr-defined]
