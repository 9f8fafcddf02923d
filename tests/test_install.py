"""The package works when installed away from the checkout."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout


@pytest.mark.slow
def test_a_wheel_holds_all_that_a_study_and_its_report_need(tmp_path):
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, cwd=tmp_path)
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / "bin"
    call(scripts / "pip", "install", "--no-deps", *tmp_path.glob("*.whl"), cwd=tmp_path)
    # The dependencies are borrowed. A folder named in a .pth file brings no editable installs.
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = call(scripts / "python", "-c", "import paretolab; print(paretolab)", cwd=tmp_path)
    assert str(packages) in where
    assert "GDE3 (published)" in call(scripts / "paretolab", "run", "quick", cwd=tmp_path)
    page = call(scripts / "paretolab", "report", "out/quick", cwd=tmp_path).split()[-1]
    assert "DEMOx" in (tmp_path / page).read_text()
