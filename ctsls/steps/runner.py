"""What every job shares: a log, one thread, and a plain message in place of a traceback for bad input."""

import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits

from ctsls.errors import InputError

ERROR_MARK = "ERROR: "


@contextmanager
def logged(path: str, label: str) -> Iterator[None]:
    """Log to `path`, and show warnings and errors on the terminal too. `label` names the analysis.

    Linear algebra is held to one thread, since sums split over threads differ in their last digits.
    """
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(
        format=f"%(levelname)s: {label.replace('%', '%%')}: %(message)s",
        handlers=[logging.FileHandler(path, mode="w", encoding="utf-8"), terminal],
        force=True,
    )
    log = logging.getLogger("ctsls")
    log.setLevel(logging.INFO)
    logging.captureWarnings(True)
    try:
        with threadpool_limits(1):
            yield
    except InputError as error:
        log.error("%s", error)
        sys.exit(1)
    except Exception:
        log.error("This is a fault in ctsls. Please report it.\n%s", traceback.format_exc())
        sys.exit(1)
    log.info("Finished.")


def recent_errors(output_dir: str, since: float) -> list[str]:
    """The errors in the logs written since a time, to repeat at the end of a long run."""
    errors = []
    for path in sorted(Path(output_dir).glob("**/logs/*.log")):
        if path.stat().st_mtime >= since:
            _, mark, message = path.read_text(encoding="utf-8").partition(ERROR_MARK)
            errors += [mark + message.strip()] if mark else []
    return errors
