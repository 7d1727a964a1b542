"""The words with which a run ends: what each analysis found, and what went wrong."""

import json
import os
import sys
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ctsls.audit.records import require_unedited
from ctsls.common import layout
from ctsls.errors import InputError

ERROR_MARK = "ERROR: "
"""How an error starts, here as in the log of a job."""
HANDOVER = "CTSLS_SUMMARY_FILE"
"""`ctsls run` names a file in this variable, and the workflow writes its summary there in place of the screen."""
EARLY_MARK = "Before any job: "
LOCKED = (
    f"{ERROR_MARK}This folder is locked: another run is using it, or one was killed. If none is running, repeat the "
    "command once with `--unlock`, then without it. Finished steps are kept."
)
STOPPED = (
    "The run stopped before it finished. If you did not stop it, the full log says why. Repeat the command to "
    "resume: finished steps are kept."
)
_WIDTH = 100
_LINES_FOR_CHECKS = 22
_FILES_NAMED = 5


@dataclass
class Ending:
    """How a run ended. Paths start at the working directory, which the user knows as `shown_from`."""

    finished: list[Path] = field(default_factory=list)
    """The folders of the analyses whose results are up to date."""
    ready: list[Path] = field(default_factory=list)
    """Other files that were asked for."""
    outdated: list[Path] = field(default_factory=list)
    """Reports that this run should have replaced."""
    errors: list[str] = field(default_factory=list)
    interrupted: bool = False
    shown_from: Path = Path()

    def text(self) -> str:
        blocks, errors = [], list(dict.fromkeys(self.errors))
        for folder in self.finished:
            try:
                blocks.append(_analysis(folder, self.shown_from))
            except InputError as error:
                errors.append(f"{ERROR_MARK}{folder.name}: {error}")
        blocks.append([f"Ready: {self.shown_from / path}" for path in self.ready[:_FILES_NAMED]])
        blocks.append([f"Out of date, from an earlier run: {self.shown_from / path}" for path in self.outdated])
        blocks.append([STOPPED] if self.interrupted and not errors else errors)
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def deliver(text: str) -> None:
    """Show the text, or leave it for `ctsls run` if that started the workflow."""
    if path := os.environ.get(HANDOVER):
        Path(path).write_text(text, encoding="utf-8")
    else:
        print(f"\n{text}", file=sys.stderr)


def logged_error(path: Path, since: float) -> str | None:
    """The error that ends a job's log, if the log was written since a time."""
    if not path.is_file() or path.stat().st_mtime < since:
        return None
    _, mark, message = f"\n{path.read_text(encoding='utf-8', errors='replace')}".partition(f"\n{ERROR_MARK}")
    return ERROR_MARK + message.strip() if mark else None


def unexplained_failure(rule: str, wildcards: Iterable[str]) -> str:
    return (
        f"{ERROR_MARK}{' '.join(wildcards) or 'run'}: The step {rule} ended with no message. It may have been "
        "interrupted, or run out of memory or time: the full log says more. Repeat the command to resume."
    )


def _analysis(folder: Path, shown_from: Path) -> list[str]:
    findings = folder / layout.findings("report")
    require_unedited(findings)
    entry = json.loads(findings.read_bytes())
    synthetic = " (synthetic data)" if entry.get("synthetic") else ""
    failed = [check for check in entry["concerns"] if check["status"] == "fail"]
    warned = [check["check"] for check in entry["concerns"] if check["status"] != "fail"]
    return [
        *_wrapped(f"{folder.name}{synthetic}: {entry['title']}", 2, first=""),
        *_wrapped(entry["answer"], 6),
        *_failures(failed),
        *(_wrapped(f"Warnings: {', '.join(warned)}", 3) if warned else []),
        f"  Report: {shown_from / folder / layout.REPORT}",
    ]


def _failures(checks: Sequence[dict[str, Any]]) -> list[str]:
    """The messages share a fixed number of lines. The report has them whole."""
    if len(checks) > _LINES_FOR_CHECKS:
        return _wrapped(f"Failed: {', '.join(check['check'] for check in checks)}", _LINES_FOR_CHECKS)
    texts = [f"Failed {check['check']}: {check['message']}" for check in checks]
    return [line for text in texts for line in _wrapped(text, _LINES_FOR_CHECKS // len(checks))]


def _wrapped(text: str, most: int, first: str = "  ") -> list[str]:
    plain = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.wrap(
        plain, _WIDTH, initial_indent=first, subsequent_indent="    ", max_lines=most, break_on_hyphens=False
    )
