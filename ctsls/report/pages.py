"""Render the HTML pages. Every value is escaped, and a page loads nothing from outside itself."""

import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from ctsls.catalogue.methods import METHODS
from ctsls.report import questions, wording


def _with_code(text: str) -> Markup:
    """Escape a message, and set the config keys that it puts in backticks as code."""
    return Markup(re.sub(r"`([\w.]+)`", r"<code>\1</code>", str(escape(text))))


_ENVIRONMENT = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.globals["METHODS"] = METHODS
_ENVIRONMENT.tests |= {"applying": questions.applies, "long_list": questions.is_long_list}
_ENVIRONMENT.filters |= {
    "prose": _with_code,
    "number": wording.number,
    "interval": wording.interval,
    "p_value": wording.p_value,
    "people": wording.count,
    "row_label": wording.row_label,
    "by_question": questions.by_question,
}


def render(template: str, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(**values)
