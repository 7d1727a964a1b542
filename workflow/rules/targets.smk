from functools import cache

from ctsls.audit.records import unrecorded_paths
from ctsls.steps.columns import column_error


def final_outputs(wildcards):
    """An analysis with a mistyped column gets no further than extraction, which fails at once. The others go on."""
    mistyped = mistyped_columns()
    sound = [name for name in FOLDERS if name not in mistyped]
    redo_unrecorded(sound)
    return [
        *expand(result(layout.PROVENANCE), analysis=sound),
        *expand(result(layout.REPORT), analysis=sound),
        *expand(result(layout.COHORT), analysis=mistyped),
        *([] if mistyped else [f"{SETTINGS.output_dir}/{layout.INDEX}"]),
    ]


@cache
def mistyped_columns():
    """The names of the analyses that have one. If all do, the run ends here."""
    errors = {
        name: f"{summary.ERROR_MARK}{name}: {error}"
        for name, analysis in FOLDERS.items()
        if has_its_files(analysis)
        and (error := column_error(analysis.cohort_settings(), analysis.extraction_request()))
    }
    if errors and len(errors) == len(FOLDERS):
        refuse("\n".join(errors.values()))
    for error in errors.values():
        print(f"{summary.EARLY_MARK}{error} The other analyses go on.", file=sys.stderr)
    workflow.dag.forcefiles.update(expand(result(layout.COHORT), analysis=errors))
    return list(errors)


def has_its_files(analysis):
    """Whether the cohort's files are there, and no job of this run can replace them."""
    paths, generated = map(Path, analysis.input_files()), SETTINGS.generated_files()
    return STANDALONE and all(path.is_file() and str(path) not in generated for path in paths)


def redo_unrecorded(names):
    """No step vouches for an output with no record, such as one from a release that kept none."""
    for name in names:
        workflow.dag.forcefiles.update(unrecorded_paths(Path(SETTINGS.output_dir, name)))
