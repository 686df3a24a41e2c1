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
