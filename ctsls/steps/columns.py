"""Before any job: are the columns that an analysis or a scan names in its files?"""

import hashlib
from contextlib import suppress
from typing import Any

from ctsls.audit.digests import CACHE, signature
from ctsls.config.cohort import CohortSpec
from ctsls.config.scan_cohort import ScanCohort
from ctsls.errors import InputError


def column_error(settings: dict[str, Any], request: dict[str, Any]) -> str | None:
    """It takes what the extraction step takes. A pass is remembered, so a run with nothing to do opens no table."""
    spec = (ScanCohort if "outcomes" in settings else CohortSpec).model_validate(settings)
    asked = repr((settings, request, [signature(path) for path in spec.input_files()]))
    passed = CACHE / "columns" / hashlib.sha256(asked.encode()).hexdigest()
    if passed.exists():
        return None
    from ctsls.cohort.header_check import check_headers  # Loads pandas.
    from ctsls.scan.reading_plan import check_scan_headers

    try:
        if isinstance(spec, ScanCohort):
            check_scan_headers(spec, request["variables"], request["text"])
        else:
            check_headers(
                spec, request["variables"], request["text"], request["roles"] | {request["exposure"]: "the exposure"}
            )
    except InputError as error:
        return str(error)
    with suppress(OSError):
        passed.parent.mkdir(parents=True, exist_ok=True)
        passed.touch()
    return None
