from pathlib import Path
from textwrap import dedent

import pytest


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a text file in an empty working directory."""
    monkeypatch.chdir(tmp_path)
    return lambda name, text: Path(name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")
