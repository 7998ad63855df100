"""One state's row in a survey of many. It is small, and holds nothing of the state itself."""

from dataclasses import asdict, dataclass, field
from typing import Any

from localfair.model.placing import Estimate, ExpectedSeats, Placing, Seats, Standing

AUDITED, SINGLE_SEAT, NO_SUCH_PLAN, NO_SUCH_ELECTION = "audited", "single-seat", "no-such-plan", "no-such-election"
MISSING_FILE, IMPOSSIBLE, FAILED = "missing-file", "impossible", "failed"


@dataclass(frozen=True)
class Result:
    """One plan's audit in brief, or the reason that there is none."""

    status: str
    reason: str = ""
    placing: Placing | None = None
    keys: dict[str, Any] = field(default_factory=dict)
    """The audit's headline keys."""
    complaint: str = ""
    """The strongest, in a few words."""
    warnings: tuple[str, ...] = ()

    @property
    def ranked(self) -> Placing | None:
        """The placing, if the plan has a rank."""
        return None if self.placing is None or self.placing.obstacle else self.placing


@dataclass(frozen=True)
class Row:
    code: str
    name: str
    result: Result
    versus: Result | None = None
    """The plan that it is set against, if one was asked for."""
    same_lines: bool = False
    release: str | None = None
    versus_is_earlier: bool | None = None
    """By the two plans' dates. None if they give no order."""
    suppliers: tuple[str, ...] = ()
    """Of the votes."""

    @property
    def change(self) -> float | None:
        """Its rank less that of the plan that it is set against, whichever came first. More is worse."""
        if self.versus and self.versus.ranked and self.result.ranked:
            return self.result.ranked.rank.share - self.versus.ranked.rank.share
        return None

    @property
    def change_is_clear(self) -> bool:
        """Whether the two ranks' ranges lie apart."""
        if not (self.versus and self.versus.ranked and self.result.ranked):
            return False
        before, after = self.versus.ranked.rank, self.result.ranked.rank
        return before.high < after.low or after.high < before.low

    def to_header(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_header(cls, header: dict[str, Any]) -> "Row":
        versus = header["versus"] and _result(header["versus"])
        results = {"result": _result(header["result"]), "versus": versus}
        fields: dict[str, Any] = header | results | {"suppliers": tuple(header["suppliers"])}
        return cls(**fields)


def _result(header: dict[str, Any]) -> Result:
    placing = header["placing"] and _placing(header["placing"])
    return Result(
        header["status"], header["reason"], placing, header["keys"], header["complaint"], tuple(header["warnings"])
    )


def _placing(header: dict[str, Any]) -> Placing:
    expected = header["expected"] | {key: Estimate(*header["expected"][key]) for key in ("lower", "higher")}
    return Placing(
        severity_by_side=tuple(header["severity_by_side"]),
        standing=Standing(**header["standing"]),
        rank=Estimate(*header["rank"]),
        clear=Estimate(*header["clear"]),
        seats=Seats(header["seats"]["own"], tuple(header["seats"]["neutral"])),
        expected=ExpectedSeats(**expected | {"usual_range": tuple(expected["usual_range"])}),
        obstacle=header["obstacle"],
    )
