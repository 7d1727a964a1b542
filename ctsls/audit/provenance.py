"""provenance.json: the records of all the steps behind a folder of results, once they are seen to agree."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ctsls.audit.digests import remembered_digest
from ctsls.audit.records import how_to_rebuild, record_of, record_path, require_unedited
from ctsls.audit.software import library_digest, software_versions
from ctsls.common import layout
from ctsls.common.atomic import write_text
from ctsls.errors import InputError

FORMAT_VERSION = 2
_REDO = "To rebuild the results, run again with `--forceall`."
Step = dict[str, Any]


def record(folder: Path, config: dict[str, Any], data: Iterable[str], results: Iterable[str]) -> None:
    """`data` are the files that the config names. The steps are found by following the records back from `results`.

    Inputs are listed from the working directory, and outputs from `folder`, so both can be moved together.
    """
    given = {Path(name): str(name) for name in data}
    steps = _steps_behind(map(Path, results), set(given), folder.parent)
    for step in steps:
        _require_same_inputs(step)
        _require_same_settings(step, config, folder.name)
    wrote = {Path(name): digest for step in steps for name, digest in step["wrote"].items()}
    outputs = {path: wrote[path] for path in sorted(wrote) if path.is_relative_to(folder)}
    read = sorted({Path(name) for step in steps for name in step["read"]} - outputs.keys())
    content = {
        "format_version": FORMAT_VERSION,
        "analysis": folder.name,
        "seed": config["seed"],
        "config": config,
        "code_digest": library_digest(),
        "versions": software_versions(),
        "working_directory": Path(os.path.relpath(Path.cwd().resolve(), folder.resolve())).as_posix(),
        "inputs": {
            given.get(path, path.as_posix()): remembered_digest(path) for path in dict.fromkeys([*given, *read])
        },
        "outputs": {path.relative_to(folder).as_posix(): digest for path, digest in outputs.items()},
        "steps": steps,
    }
    write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", folder / layout.PROVENANCE)


def _steps_behind(results: Iterable[Path], given: set[Path], output_dir: Path) -> list[Step]:
    """Each step comes after those whose outputs it read."""
    steps: list[Step] = []
    seen = set(given)

    def visit(path: Path) -> None:
        if path in seen:
            return
        seen.add(path)
        if step := _writer_of(path, output_dir):
            for name in step["read"]:
                visit(Path(name))
            if step not in steps:
                steps.append(step)

    for path in sorted(results):
        visit(path)
    return steps


def _writer_of(path: Path, output_dir: Path) -> Step | None:
    # A file in a folder of figures is covered by the folder's record.
    for output in (path, path.parent):
        if output.name and (found := record_of(output)):
            require_unedited(output)
            if not any(Path(name).is_relative_to(output) for name in found.step["wrote"]) and found.files:
                raise InputError(f"{output} was written under another name, and moved here. {_REDO}")
            return found.step
    if path.is_relative_to(output_dir):
        raise InputError(f"{path} has no record of the step that wrote it. {how_to_rebuild(path)}")
    return None


def _require_same_inputs(step: Step) -> None:
    for name, digest in step["read"].items():
        if not Path(name).is_file() or remembered_digest(name) != digest:
            # An output names this one job, where the rule's name would redo it for every analysis and chromosome.
            target = next((output for output in step["wrote"] if record_path(Path(output)).exists()), step["rule"])
            raise InputError(
                f"{name} has changed since the step {step['rule']} read it. "
                f"To redo the step, run again with `--forcerun {target}`."
            )


def _require_same_settings(step: Step, config: dict[str, Any], name: str) -> None:
    """Snakemake misses a change of config when it has lost its own notes, as when results are copied without them."""
    analysis, settings = (
        (config.get("analyses") or config.get("scans", {})).get(name, {}),
        step["params"].get("settings"),
    )
    used = dict(settings) if isinstance(settings, dict) and settings.keys() <= analysis.keys() else {}
    used["seed"] = step["params"].get("seed", config["seed"])
    for key, value in used.items():
        if value != (analysis | {"seed": config["seed"]})[key]:
            raise InputError(f"The step {step['rule']} ran with another `{key}` than the config has now. {_REDO}")
