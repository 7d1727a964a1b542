"""Instrumental-variable analysis of right-censored outcomes.

The names in `__all__` are the public interface. They load on first use, so that Snakemake can read
a config without paying for numpy and pandas.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctsls.errors import AnalysisWarning, InputError

if TYPE_CHECKING:
    from ctsls.api.analysis import analyse
    from ctsls.api.fitting import fit
    from ctsls.simulation.designs import simulate

__version__ = "0.1.0"
__all__ = ["AnalysisWarning", "InputError", "analyse", "fit", "simulate", "snakefile"]

_HOMES = {"analyse": "ctsls.api.analysis", "fit": "ctsls.api.fitting", "simulate": "ctsls.simulation.designs"}


def snakefile() -> Path:
    """The packaged workflow, for Snakemake's `--snakefile` flag or its `module` directive."""
    package = Path(__file__).resolve().parent
    # A wheel carries the workflow inside the package; a checkout has it beside the package.
    root = package if (package / "workflow").is_dir() else package.parent
    return root / "workflow" / "Snakefile"


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'ctsls' has no attribute {name!r}")
