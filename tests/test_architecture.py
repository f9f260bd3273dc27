import ast
import re
import subprocess
import sys
import zipfile
from collections import Counter

from avlflow.home import HOME

PACKAGE = HOME / "src/avlflow"
STAGE_TABLE = (HOME / "docs/architecture.md").read_text().split("| stages, in")[1].split("\n\n")[0]
# The order is the one that the architecture's table of stages gives.
STAGES = re.findall(
    r"`(\w+)`",
    "".join(re.findall(r"^\| (`\w+`(?:, `\w+`)*) \|", STAGE_TABLE, re.MULTILINE)),
)


def rank(module):
    """Modules at the top of the package are shared, and come before every stage."""
    return STAGES.index(module[0]) if module and module[0] in STAGES else -1


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: rerun tracking follows absolute imports only"
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            assert not any(alias.name.startswith("avlflow") for alias in node.names), (
                f"{path}: use from ... import"
            )
            yield from (alias.name.split(".") for alias in node.names)


def test_a_stage_imports_only_from_earlier_stages_and_never_snakemake():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(STAGES)
    for path in sorted(
        set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}
    ):
        for top, *rest in imports(path):
            assert top != "snakemake", path
            assert top != "avlflow" or rank(rest) <= rank(path.relative_to(PACKAGE).parts), (
                f"{path} imports {rest}"
            )


def test_no_two_classes_share_a_name():
    text = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    names = Counter(re.findall(r"^class (\w+)", text, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_wheel_carries_the_workflow(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=HOME,
        check=True,
    )
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    workflow = [
        HOME / "Snakefile",
        *(
            path
            for top in ("rules", "scripts", "profiles", "config")
            for path in (HOME / top).rglob("*")
        ),
    ]
    expected = {f"avlflow/_workflow/{path.relative_to(HOME)}": path for path in workflow}
    expected |= {f"avlflow/{path.relative_to(PACKAGE)}": path for path in PACKAGE.rglob("*")}
    assert {
        name for name, path in expected.items() if path.is_file() and "__pycache__" not in name
    } <= packed
