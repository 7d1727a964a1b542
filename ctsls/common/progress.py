"""How a long job tells `ctsls run` how far it has got."""

PROGRESS_MARK = "Progress: "
"""The start of such a line on the job's standard error."""
