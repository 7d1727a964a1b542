"""The running account of who is still in the cohort, and of what the reader should be told."""

import numpy as np

from ctsls.common.findings import Exclusion, Note
from ctsls.errors import InputError


class Ledger:
    """People are rows of the first file. None is ever deleted: each is only marked as kept or not."""

    def __init__(self, people: int) -> None:
        self.kept = np.ones(people, dtype=bool)
        self.attrition = [Exclusion("Rows in the file", 0, people)]
        self._notes: list[Note] = []
        self._flagged: dict[str, np.ndarray] = {}

    def count(self, people: np.ndarray) -> int:
        """How many of the marked people are still kept."""
        return int((people & self.kept).sum())

    def exclude(self, step: str, people: np.ndarray) -> None:
        removed = self.count(people)
        self.kept &= ~people
        self.attrition.append(Exclusion(step, removed, int(self.kept.sum())))
        if not self.kept.any():
            steps = "; ".join(f"{row.step}: {row.removed:,}" for row in self.attrition if row.removed)
            raise InputError(f"Nobody is left in the cohort. The exclusions were: {steps}.")

    def exclude_any(self, step: str, people: np.ndarray, warning: str | None = None) -> None:
        """For faults in the data: a row, and the warning, only if somebody is removed."""
        if removed := self.count(people):
            self.exclude(step, people)
            if warning:
                self.note(warning, removed)

    def note(self, text: str, count: int | None = None) -> None:
        self._notes.append(Note(text, count))

    def flag(self, text: str, people: np.ndarray) -> None:
        """Note how many of these people, given as a mask or as positions, end up in the cohort."""
        self._flagged.setdefault(text, np.zeros_like(self.kept))[people] = True

    def notes(self) -> list[Note]:
        flagged = [Note(text, self.count(people)) for text, people in self._flagged.items()]
        return self._notes + [note for note in flagged if note.count]
