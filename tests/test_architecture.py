import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "ctsls"
# Each part may import only itself and the parts on earlier lines.
LAYERS = [
    {"errors", "__version__"},
    {"common", "catalogue"},
    {"config", "audit", "survival"},
    {"tables"},
    {"cohort"},
    {"design", "genetics"},
    {"estimators"},
    {"diagnostics"},
    {"analysis"},
    {"sensitivity", "simulation", "scan"},
    {"report"},
    {"api", "steps"},
    {"cli"},
    {"__init__", "__main__"},
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def test_imports_point_one_way_and_never_at_snakemake():
    level = {part: index for index, parts in enumerate(LAYERS) for part in parts}
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for name in imports(path):
            package, _, rest = name.partition(".")
            assert package != "snakemake", path
            if package == "ctsls" and rest and (target := rest.split(".")[0]) != part:
                assert level[target] < level[part], f"{path} imports {name}"


def test_a_methods_name_is_quoted_in_few_files():
    quoting = [path for path in PACKAGE.rglob("*.*") if path.suffix != ".pyc" and '"rmst"' in path.read_text()]
    assert 1 <= len(quoting) <= 4, quoting
