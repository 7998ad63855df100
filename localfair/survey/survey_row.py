"""One state's row in a survey of many. It is small, and holds nothing of the state itself."""

from dataclasses import asdict, dataclass, field
from typing import Any

from localfair.model.findings import Estimate, ExpectedSeats, Findings, Seats, Standing

AUDITED, SINGLE_SEAT, NO_SUCH_PLAN, NO_SUCH_ELECTION = "audited", "single-seat", "no-such-plan", "no-such-election"
MISSING_FILE, IMPOSSIBLE, FAILED = "missing-file", "impossible", "failed"


@dataclass(frozen=True)
class PlanResult:
    """One plan's audit in brief, or the reason that there is none."""

    status: str
    reason: str = ""
    findings: Findings | None = None
    keys: dict[str, Any] = field(default_factory=dict)
    """The audit's headline keys."""
    complaint: str = ""
    """The strongest, in a few words."""
    warnings: tuple[str, ...] = ()

    @property
    def ranked(self) -> Findings | None:
        """The findings, if the plan has a rank."""
        return None if self.findings is None or self.findings.obstacle else self.findings


@dataclass(frozen=True)
class SurveyRow:
    code: str
    name: str
    result: PlanResult
    versus: PlanResult | None = None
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
    def from_header(cls, header: dict[str, Any]) -> "SurveyRow":
        versus = header["versus"] and _result(header["versus"])
        results = {"result": _result(header["result"]), "versus": versus}
        fields: dict[str, Any] = header | results | {"suppliers": tuple(header["suppliers"])}
        return cls(**fields)


def _result(header: dict[str, Any]) -> PlanResult:
    findings = header["findings"] and _findings(header["findings"])
    return PlanResult(
        header["status"], header["reason"], findings, header["keys"], header["complaint"], tuple(header["warnings"])
    )


def _findings(header: dict[str, Any]) -> Findings:
    expected = header["expected"] | {key: Estimate(*header["expected"][key]) for key in ("lower", "higher")}
    return Findings(
        severity_by_side=tuple(header["severity_by_side"]),
        standing=Standing(**header["standing"]),
        rank=Estimate(*header["rank"]),
        share_without_complaint=Estimate(*header["share_without_complaint"]),
        seats=Seats(header["seats"]["own"], tuple(header["seats"]["neutral"])),
        expected=ExpectedSeats(**expected | {"usual_range": tuple(expected["usual_range"])}),
        obstacle=header["obstacle"],
    )
