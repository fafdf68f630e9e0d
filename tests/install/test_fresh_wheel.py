"""pip builds from a git URL, without optimisation, against this system's libraries."""

import shutil
import sys
import zipfile
from pathlib import Path

from outside import BUILD, call, run_main_job

PIP = ("env/bin/pip", "--disable-pip-version-check")
PYTHON = "env/bin/python"


def test_it_gives_the_package_and_the_command(repository):
    call(sys.executable, "-m", "venv", "env")
    quick = {"SKBUILD_CMAKE_BUILD_TYPE": "None", "CMAKE_ARGS": "-DRANKSPLIT_WITH_CUDA=OFF"}
    call(*PIP, "wheel", "--no-deps", f"git+{repository.as_uri()}", **quick)
    shutil.rmtree(repository)
    (wheel,) = Path().glob("ranksplit-*-py3-none-linux_*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if not name.endswith(".py")}
    others = {name.removeprefix("ranksplit/") for name in names if ".dist-info/" not in name}
    modules = {path.name for path in BUILD.glob("ranksplit-*.so")} - {"ranksplit-cuda.so"}
    assert others >= {"libranksplit.so", "py.typed", "ranksplit", *modules}
    assert not any(name.endswith((".h", ".a", ".cmake", ".pc")) for name in others)

    call(*PIP, "install", "--no-compile", wheel)
    use = "import ranksplit as r; print(r.__version__, r.decompose([[1, 1], [1, 1]]).status)"
    assert call(PYTHON, "-c", use).split() == [wheel.name.split("-")[1], "converged"]
    lack = call(PYTHON, "-c", "from ranksplit import RobustPCA", status=1)
    assert "pip install scikit-learn" in lack
    run_main_job("env/bin/ranksplit")
    assert "does not load" not in call("env/bin/ranksplit", "info")

    # So it is where the program's libraries were missing.
    next(Path("env").glob("lib/*/site-packages/ranksplit/ranksplit")).unlink()
    assert "libstb-dev" in call("env/bin/ranksplit", "info", status=1)
