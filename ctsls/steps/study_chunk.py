"""One chunk of the simulation study."""

from pathlib import Path
from typing import Any

from tqdm import trange

from ctsls.common.files import write_json
from ctsls.simulation.study import run_replicate


def run(path: Path, chunk: dict[str, Any], seed: int) -> None:
    rows = [
        row
        for replicate in trange(chunk["start"], chunk["stop"], desc=path.stem, leave=False, mininterval=5, disable=None)
        for row in run_replicate(chunk["cell"], replicate, chunk["methods"], chunk["anderson_rubin"], seed)
    ]
    write_json({"cell": {"design": chunk["design"]} | chunk["cell"], "rows": rows}, path)
