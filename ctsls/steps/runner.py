"""What every job shares: a log, a record for the audit trail, one thread, and a plain message for bad input."""

import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ctsls import __version__
from ctsls.audit.records import recorded
from ctsls.audit.software import library_digest, software_versions, step_digest
from ctsls.errors import InputError

# These parameters only trigger reruns. The record has digests in their place.
_TRIGGERS = ("code", "data")


@contextmanager
def job(snakemake: Any, label: str) -> Iterator[None]:
    """Wrap the body of a script. `snakemake` is the object that Snakemake gives it, and `label` names the analysis.

    Linear algebra is held to one thread, since sums split over threads differ in their last digits.
    """
    log = _open_log(snakemake.log[0], label)
    inputs, outputs = list(map(Path, snakemake.input)), list(map(Path, snakemake.output))
    try:
        with recorded(_described(snakemake), inputs, outputs), threadpool_limits(1):
            yield
    except InputError as error:
        log.error("%s", error)
        sys.exit(1)
    except Exception:
        log.error("This is a fault in ctsls. Please report it.\n%s", traceback.format_exc())
        sys.exit(1)
    log.info("Finished.")


def _open_log(path: str, label: str) -> logging.Logger:
    """Warnings and errors go to the terminal too."""
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(
        format=f"%(levelname)s: {label.replace('%', '%%')}: %(message)s",
        handlers=[logging.FileHandler(path, mode="w", encoding="utf-8"), terminal],
        force=True,
    )
    logging.captureWarnings(True)
    log = logging.getLogger("ctsls")
    log.setLevel(logging.INFO)
    return log


def _described(snakemake: Any) -> dict[str, Any]:
    """The software is looked up here, as a job may run later than it was planned, and in another environment."""
    params = dict(snakemake.params.items())
    if isinstance(planned := params.get("code"), dict):
        software = step_digest(planned["step"])
    else:
        software = {"code_digest": library_digest(), "versions": software_versions()}
    return {
        "rule": snakemake.rule,
        "params": {name: value for name, value in params.items() if name not in _TRIGGERS},
        "code_digest": software["code_digest"],
        "versions": {"ctsls": __version__} | software["versions"],
    }
