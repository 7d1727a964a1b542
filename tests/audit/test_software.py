"""What decides a rerun: every form of import, and every package."""

import subprocess
import sys
from importlib import metadata

import pytest

from ctsls.audit.imports import reached_from
from ctsls.audit.software import PACKAGE, package_versions, step_digest

ALWAYS = {"room/__init__.py", "room/step.py"}


def reached(tmp_path, source):
    files = {
        "__init__.py": "from lib.other import forwarded\n__version__ = '1'",
        "other.py": "",
        "room/__init__.py": "",
        "room/used.py": "import scipy.stats",
        "room/step.py": source,
    }
    for name, text in files.items():
        (tmp_path / "lib" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "lib" / name).write_text(text)
    modules, others = reached_from(tmp_path / "lib/room/step.py", tmp_path / "lib")
    return {path.relative_to(tmp_path / "lib").as_posix() for path in modules} - ALWAYS, others


@pytest.mark.parametrize(
    "source",
    [
        "import lib.room.used",
        "import lib.room.used as u",
        "from lib.room import used",
        "from lib.room import (  # (a comment)\n    used as u,\n)",
        "from lib.room.used import *",
        "from . import used",
        "from .used import name",
        "from ..room.used import name",
        "x = 1; import \\\n lib.room.used",
        "class A:\n def f():\n  try: pass\n  except OSError: import lib.room.used",
        "module = importlib.import_module('lib.room.used')",
        "f(import_module('.used', __package__))",
        "__import__('lib.room.used')",
    ],
)
def test_each_form_of_import_is_followed(tmp_path, source):
    assert reached(tmp_path, source) == ({"room/used.py"}, {"scipy"})


@pytest.mark.parametrize(
    ("source", "modules"),
    [
        ("from lib import forwarded", {"__init__.py", "other.py"}),
        ("import lib", {"__init__.py", "other.py"}),
        ("from lib import __version__", {"__init__.py"}),
        ("'''\nfrom lib.room import used\n'''", set()),
    ],
)
def test_the_top_module_is_followed_only_for_what_it_forwards(tmp_path, source, modules):
    assert reached(tmp_path, source)[0] == modules


def test_packages_are_found_by_their_modules_with_all_that_they_require():
    found = package_versions(["json", "yaml", "PIL", "pandas", "no_such_module"])
    assert {"python", "pyyaml", "pillow", "pandas", "numpy", "pyarrow"} <= found.keys()
    assert found["pyyaml"] == metadata.version("PyYAML")
    assert not {"json", "scipy", "no-such-module"} & found.keys()


def test_a_step_watches_its_own_packages_alone():
    assert {"bgen", "cyvcf2", "pgenlib"} <= step_digest("genetics")["versions"].keys()
    assert {"pyreadstat", "python-calamine"} <= step_digest("extract")["versions"].keys()
    assert not {"bgen", "matplotlib"} & step_digest("extract")["versions"].keys()


def test_no_module_that_python_loads_for_a_step_is_missed():
    code = "import sys, ctsls.steps.report\nfor n, m in sys.modules.items(): n[:6] == 'ctsls.' and print(m.__file__)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=PACKAGE.parent).splitlines()
    assert set(loaded) <= set(map(str, reached_from(PACKAGE / "steps/report.py", PACKAGE)[0]))
