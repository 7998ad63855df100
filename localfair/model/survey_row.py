"""One state's row in a survey of many. It is small, and holds nothing of the state itself."""

from dataclasses import asdict, dataclass, field
from typing import Any

from localfair.model.placing import Estimate, Placing, Seats, Standing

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
    earlier: Result | None = None
    """The plan that it is set against, if one was asked for."""
    same_lines: bool = False
    release: str | None = None

    @property
    def change(self) -> float | None:
        """The rise in rank from the earlier plan, as a share of the neutral plans. More is worse."""
        if self.earlier and self.earlier.ranked and self.result.ranked:
            return self.result.ranked.rank.share - self.earlier.ranked.rank.share
        return None

    @property
    def change_is_clear(self) -> bool:
        """Whether the two ranks' ranges lie apart."""
        if not (self.earlier and self.earlier.ranked and self.result.ranked):
            return False
        before, after = self.earlier.ranked.rank, self.result.ranked.rank
        return before.high < after.low or after.high < before.low

    def to_header(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_header(cls, header: dict[str, Any]) -> "Row":
        earlier = header["earlier"] and _result(header["earlier"])
        return cls(
            header["code"], header["name"], _result(header["result"]), earlier, header["same_lines"], header["release"]
        )


def _result(header: dict[str, Any]) -> Result:
    placing = header["placing"] and _placing(header["placing"])
    return Result(
        header["status"], header["reason"], placing, header["keys"], header["complaint"], tuple(header["warnings"])
    )


def _placing(header: dict[str, Any]) -> Placing:
    return Placing(
        severity_by_side=tuple(header["severity_by_side"]),
        standing=Standing(**header["standing"]),
        rank=Estimate(*header["rank"]),
        clear=Estimate(*header["clear"]),
        seats=Seats(header["seats"]["own"], tuple(header["seats"]["neutral"])),
        obstacle=header["obstacle"],
    )
