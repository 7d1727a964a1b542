"""What the steps hand to the report: checks, notes and counted exclusions."""

from dataclasses import dataclass, field
from typing import Literal

Status = Literal["pass", "warn", "fail", "not_applicable"]
CHECK_COLUMNS = ["check", "status", "value", "message"]


@dataclass(frozen=True)
class Check:
    """A row of checks.tsv. The message says what the result means and what to do about it.

    A `caveat` goes in the opening lines, whichever method leads. Some methods are judged by another check `instead`.
    """

    check: str
    status: Status
    value: float | None
    message: str
    caveat: str = ""
    instead: dict[str, "Check"] = field(default_factory=dict)


@dataclass(frozen=True)
class Note:
    """A warning for the reader. A count of people stays apart, as `{n}` in the text, so it can be masked."""

    text: str
    count: int | None = None

    def render(self, min_count: int = 0) -> str:
        return self.text if self.count is None else self.text.replace("{n}", shown(self.count, min_count))


@dataclass(frozen=True)
class Exclusion:
    """A row of attrition.tsv."""

    step: str
    removed: int
    remaining: int


def masked(count: int, min_count: int) -> int | str:
    """Hide a count of people under `min_count`, and round the others so that subtraction cannot reveal it."""
    if min_count <= 1 or count == 0:
        return count
    return f"<{min_count}" if count < min_count else round(count / min_count) * min_count


def shown(count: int | str, min_count: int = 0) -> str:
    """A count of people as text, masked."""
    value = count if isinstance(count, str) else masked(count, min_count)
    return value if isinstance(value, str) else f"{value:,}"


def blurred(value: float, min_count: int, digits: int = 3) -> float:
    """Under `min_count`, a figure made from counts keeps few digits: with more, the counts could be solved for."""
    return float(f"{value:.{digits}g}") if min_count > 1 else value
