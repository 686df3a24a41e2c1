import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from support import ROOT, garch_returns, prices

pytestmark = pytest.mark.slow


def test_a_wheel_works_outside_the_checkout_beside_a_users_models_py(desk):
    source, site = desk.folder / "source", desk.folder / "site"
    for name in ("src", "flows", "models", "sql", "warehouse"):
        shutil.copytree(
            ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    install = ["-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, *install, "--target", site, source], check=True)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "volhouse"}

    for name in ("models", "sql", "flows", "warehouse"):
        desk.write(f"work/{name}.py", "raise SystemExit('the wrong module')")
    desk.write("work/A.csv", prices(garch_returns(0, 400)))
    desk.write("work/volhouse-data/volhouse.toml", '[backtest]\nmodels = ["house"]')
    # -S leaves out the checkout's own editable install.
    environment = os.environ | {"PYTHONPATH": f"{site}:{sysconfig.get_path('purelib')}"}
    for words in ("init", "ingest daily A.csv", "run backtest", "forecast", "report"):
        command = [sys.executable, "-S", "-m", "volhouse", *words.split()]
        subprocess.run(
            command, cwd=desk.folder / "work", env=environment, check=True, capture_output=True
        )
    assert (
        "by the house forecast"
        in (desk.folder / "work" / "volhouse-data" / "report.html").read_text()
    )
