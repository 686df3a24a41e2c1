import ast
import re
import subprocess
import sys

import pytest

from support import ROOT

FORBIDDEN = {
    "models": r"duckdb|prefect|sqlalchemy|volhouse\.(warehouse|flows|sql|_cli)",
    "warehouse": r"prefect|numba|scipy|arch|statsmodels|volhouse\.(models|flows|_cli)",
    "flows": r"volhouse\._cli",
}


@pytest.mark.parametrize(("folder", "forbidden"), FORBIDDEN.items())
def test_imports_follow_the_arrows(folder, forbidden):
    for path in (ROOT / folder).rglob("*.py"):
        text = path.read_text().replace("from volhouse import ", "import volhouse.")
        assert not re.search(rf"(?m)^\s*(from|import) ({forbidden})\b", text), path


@pytest.mark.parametrize("folder", [*FORBIDDEN, "src/volhouse"])
def test_imports_are_relative_inside_a_folder_and_go_through_api_modules_across(folder):
    others = "|".join(name for name in FORBIDDEN if name != folder)
    allowed = rf"volhouse|volhouse\.({others})\._api(\.\w+)?"
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                depth = len(path.relative_to(ROOT / folder).parts)
                assert node.level <= depth, f"{path} climbs out of its folder"
                assert (node.module or "").split(".")[0] not in FORBIDDEN, path
            elif isinstance(node, ast.ImportFrom | ast.Import):
                is_plain = isinstance(node, ast.Import)
                modules = [alias.name for alias in node.names] if is_plain else [node.module]
                for module in modules:
                    if module.startswith("volhouse"):
                        assert re.fullmatch(allowed, module), f"{path} imports {module}"


@pytest.mark.parametrize("words", [["--help"], ["sql", "from mart.fits"], ["status"], ["run"]])
def test_light_commands_import_nothing_heavy(desk, words):
    desk.load("daily", "A.csv", "date,close\n2024-01-02,1")
    desk.run("run")
    command = [
        sys.executable,
        "-P",
        "-X",
        "importtime",
        "-m",
        "volhouse",
        "--home",
        desk.home,
        *words,
    ]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imported
    assert not re.search(r"\| +(prefect|numba|scipy|pandas|pyarrow)\b", imported)
