"""One unoptimised wheel from a git URL, in a new environment with the latest NumPy and so on."""

import shutil
import sys
import zipfile
from pathlib import Path

from outside import ROOT, call

PIP = ("env/bin/pip", "--disable-pip-version-check")
PYTHON = "env/bin/python"


def test_the_wheel_installs_and_passes_the_tests(repository):
    call(sys.executable, "-m", "venv", "env")
    quick = {"SKBUILD_CMAKE_BUILD_TYPE": "None", "CMAKE_ARGS": "-DRANKSPLIT_WITH_CUDA=OFF"}
    call(*PIP, "wheel", "--no-deps", f"git+{repository.as_uri()}", **quick)
    shutil.rmtree(repository)
    (wheel,) = Path().glob("ranksplit-*-py3-none-linux_*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if not name.endswith(".py")}
    others = {name for name in names if ".dist-info/" not in name}
    assert others == {"ranksplit/libranksplit.so", "ranksplit/py.typed"}

    call(*PIP, "install", "--no-compile", wheel)
    use = "import ranksplit as r; print(r.__version__, r.decompose([[1, 1], [1, 1]]).status)"
    assert call(PYTHON, "-c", use).split() == [wheel.name.split("-")[1], "converged"]
    lack = call(PYTHON, "-c", "from ranksplit import RobustPCA", status=1)
    assert "pip install scikit-learn" in lack

    call(*PIP, "install", "--no-compile", f"{wheel}[sklearn]", "pytest", "pillow")
    tests = ROOT / "tests" / "python" / "test_python_estimator.py"
    assert " passed" in call(PYTHON, "-B", "-m", "pytest", "-q", tests)
