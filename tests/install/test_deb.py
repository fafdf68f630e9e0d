import re
import shutil
from pathlib import Path

import pytest
from outside import BUILD, PROGRAM, call, run_main_job

pytestmark = pytest.mark.skipif(
    not (shutil.which("dpkg-shlibdeps") and shutil.which("file")), reason="needs dpkg-dev and file"
)


def test_the_package_runs_and_names_what_it_links():
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path().glob("ranksplit_*.deb")
    call("dpkg-deb", "--extract", package, "root")
    run_main_job("root/usr/bin/ranksplit")
    assert call("root/usr/bin/ranksplit", "--version") == call(PROGRAM, "--version")
    assert Path("root/usr/share/man/man1/ranksplit.1.gz").is_file()

    depends = call("dpkg-deb", "--field", package, "Depends")
    names = {"libc6", "libgomp1", "liblapacke", "libopenblas0", "libisal2", "libcjson1"}
    assert names <= set(re.split(r"[\s,]+", depends))
    for module, name in {"video": "libavformat", "tiff": "libtiff", "mat": "libmatio"}.items():
        assert (name in depends) == (BUILD / f"ranksplit-{module}.so").exists()
    assert not re.search("cuda|cublas|nvidia|mpi|-dev", depends)

    for extra in Path().glob("ranksplit-*.deb"):
        needs = call("dpkg-deb", "--field", extra, "Depends")
        assert "ranksplit (= " in needs and ("libopenmpi" in needs) == ("mpi" in extra.name)
        call("dpkg-deb", "--extract", extra, "root")
    built = {path.name for path in BUILD.glob("ranksplit-*.so")}
    assert built == {path.name for path in Path("root").rglob("ranksplit-*.so")}
    assert call("root/usr/bin/ranksplit", "info") == call(PROGRAM, "info")
