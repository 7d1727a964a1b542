"""The STROBE-MR checklist: filled where the pipeline knows the answer, and marked for the author elsewhere."""

from ctsls.catalogue.methods import METHODS
from ctsls.report import methods_text
from ctsls.report.data import ReportData
from ctsls.report.wording import count, interval, listed, number, row_label

FOR_AUTHOR = "For the author."
_ASSESSED = (
    "Relevance was assessed by the first-stage F statistic, independence by the balance of covariates and a test of "
    "selection, and exclusion by the agreement of instruments and the direct effect that the result can bear."
)
_TOPICS = [
    *("Title and abstract", "Background", "Objectives", "Study design and data sources", "Assumptions"),
    *("Statistical methods: main analysis", "Methods: assessment of assumptions", "Methods: sensitivity analyses"),
    *("Software and pre-registration", "Descriptive data", "Main results", "Results: assessment of assumptions"),
    *("Results: sensitivity analyses", "Key results", "Limitations", "Interpretation", "Generalisability"),
    *("Funding", "Data and data sharing", "Conflicts of interest"),
]


def strobe_table(results: ReportData) -> list[dict[str, object]]:
    row = results.fit
    flow = "; ".join(f"{step['step']}: {count(step['remaining'])} remain" for step in results.cohort["attrition"])
    known = {
        4: f"{methods_text.design_text(results)} Add the setting, the dates and the ethical approval.",
        5: methods_text.assumptions_text(results),
        6: methods_text.model_text(results),
        7: f"{_ASSESSED} {methods_text.checks_text(results)}",
        8: methods_text.sensitivity_text(results),
        9: f"{methods_text.software_text(results)} Add whether the protocol was registered.",
        10: f"{flow}. There were {count(row['events'])} events. See descriptives.tsv.",
        11: " ".join([results.headline.answer(), *results.headline.qualifications()]),
        12: " ".join(f"{name}: {check['status'].replace('_', ' ')}." for name, check in results.checks.items())
        + " See checks.tsv.",
        13: _sensitivity_results(results),
    }
    return [
        {"item": item, "topic": topic, "filled": item in known, "text": known.get(item, FOR_AUTHOR)}
        for item, topic in enumerate(_TOPICS, 1)
    ]


def _sensitivity_results(results: ReportData) -> str:
    method = results.shown
    listed_apart = (f"{method}_horizon", "leave_one_out", "direct_effect")
    rows = [
        row
        for row in results.sensitivity["rows"]
        if row["method"] == method and row["estimate"] is not None and row["analysis"] not in listed_apart
    ]
    estimates = [f"{row_label(row)} {number(row['estimate'])} ({interval(row)})" for row in rows]
    direct = next(
        row for row in results.sensitivity["rows"] if (row["analysis"], row["method"]) == ("direct_effect", method)
    )
    refits = listed(estimates) or "no refit applied"
    return f"With {METHODS[method].label}: {refits}. {direct['note']} See sensitivity.tsv."
