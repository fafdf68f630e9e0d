"""The wheel of scripts/wheel.sh, in a new environment with the latest packages from PyPI.

It is built without optimisation and for one GPU, unless RANKSPLIT_WHEEL names one to test.
"""

import json
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from outside import BUILD, ROOT, STANDIN, call, make_repository, run_main_job
from PIL import Image

GIVEN = os.environ.get("RANKSPLIT_WHEEL")
pytestmark = pytest.mark.skipif(
    not (GIVEN or shutil.which("micromamba")), reason="needs micromamba"
)

# What every manylinux system has.
SYSTEM = {"libc", "libm", "libdl", "librt", "libpthread", "libz", "libgcc_s", "libstdc++"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    if GIVEN:
        return Path(GIVEN)
    folder = tmp_path_factory.mktemp("wheel")
    sources = make_repository(folder / "sources")
    has_cuda = (BUILD / "ranksplit-cuda.so").exists()
    cuda = "-DCMAKE_CUDA_ARCHITECTURES=75-real" if has_cuda else "-DRANKSPLIT_WITH_CUDA=OFF"
    call(sources / "scripts" / "wheel.sh", cuda, SKBUILD_CMAKE_BUILD_TYPE="None")
    (built,) = (sources / "dist").iterdir()
    kept = Path(shutil.move(built, folder))
    shutil.rmtree(sources)
    return kept


@pytest.fixture(scope="module")
def scripts(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment") / "with a space"
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    pip = (sys.executable, "-m", "pip", "--python", folder / "bin" / "python")
    call(*pip, "install", "--no-compile", f"{wheel}[sklearn]", "pytest", "pillow")
    return folder / "bin"


@pytest.fixture(scope="module")
def package(scripts):
    (found,) = scripts.parent.glob("lib/*/site-packages/ranksplit")
    return found


def test_it_needs_only_what_manylinux_2_28_has(wheel, package):
    assert wheel.name.endswith("-py3-none-manylinux_2_28_x86_64.whl")
    bundled = list(package.with_suffix(".libs").iterdir())
    for binary in (package / "ranksplit", *package.glob("*.so"), *bundled):
        headers = call("objdump", "--private-headers", binary)
        assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers)), default=0) <= 28, binary
        needed = set(re.findall(r"NEEDED +(lib\S+)", headers)) - {file.name for file in bundled}
        nvidia = {"libcuda", "libcublas", "libcusolver"} if "cuda" in binary.name else set()
        assert {name.split(".")[0] for name in needed} <= {*SYSTEM, *nvidia, "libranksplit"}, binary


def test_each_bundled_library_has_its_licence(wheel):
    with zipfile.ZipFile(wheel) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        (index,) = (name for name in sizes if name.endswith("licenses/bundled/README.txt"))
        folders = dict(re.findall(r"^(ranksplit\S+)\n +(\S+):", archive.read(index).decode(), re.M))
    foreign = [name for name in sizes if re.match(r"ranksplit\.libs/.|.*-cuda\.so", name)]
    assert any("openblas" in name for name in foreign)
    for name in foreign:
        folder = index.replace("README.txt", f"{folders[name]}/")
        assert sum(size for text, size in sizes.items() if text.startswith(folder)) > 500, name


def test_the_command_reads_images_with_its_own_libraries(scripts, package):
    said = run_main_job(scripts / "ranksplit", PATH=scripts, LD_DEBUG="libs")
    loaded = re.findall(r"calling init: (.*/lib.*)", said.rpartition("initialize program")[0])
    wanted = [path for path in loaded if re.search("blas|gomp|jpeg|stb|isal|json|zip", path)]
    assert len(wanted) == 7 and all(path.startswith(str(package.parent)) for path in wanted)


def test_the_command_reads_tiff_arrays_and_tables(scripts):
    rng = np.random.default_rng(0)
    matrix = np.outer(rng.uniform(1, 2, 40), rng.uniform(1, 2, 30))
    np.savetxt("in.csv", matrix, delimiter=",")
    np.save("in.npy", matrix)
    pages = [Image.fromarray(np.uint16(gain * 1000 * matrix)) for gain in (1, 2, 3, 4)]
    pages[0].save(
        "in.tif", save_all=True, append_images=pages[1:], compression="tiff_adobe_deflate"
    )
    for name, columns in {"in.csv": 30, "in.npy": 30, "in.tif": 4}.items():
        flags = ("-o", "out", "--force", "--tol=1e-4", "--write=model")
        call(scripts / "python", "-m", "ranksplit", "decompose", name, *flags)
        report = json.loads(Path("out/report.json").read_text())
        assert (report["status"], report["cols"]) == ("converged", columns)
    Path("in.mat").write_bytes(b"MATLAB 5.0 MAT".ljust(256))
    said = call(scripts / "ranksplit", "decompose", "in.mat", "-o", "refused", status=1)
    assert "in.mat" in said and "save the data as .csv or .npy" in said


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg command")
def test_video_is_one_step_away(scripts):
    call("ffmpeg", "-f", "lavfi", "-i", "testsrc2=s=32x24:r=10:d=1", "in.mp4")
    command = (scripts / "ranksplit", "decompose", "in.mp4", "-o", "out", "--write=mask,video")
    assert "apt-get install ffmpeg" in call(*command, status=1, PATH=scripts)
    call(*command)
    assert len(list(Path("out/mask").iterdir())) == 10
    assert "nb_frames=10\n" in call("ffprobe", "-show_streams", "out/video.mp4")


@pytest.mark.parametrize("first", ["ranksplit", "sklearn.cluster"])
def test_it_shares_no_thread_pool_with_other_packages(scripts, first):
    call(scripts / "python", Path(__file__).with_name("neighbours.py"), first)


def test_the_estimator_passes_its_tests(scripts):
    tests = ROOT / "tests" / "python" / "test_python_estimator.py"
    assert " passed" in call(scripts / "python", "-B", "-m", "pytest", "-q", tests)


@pytest.mark.skipif(not STANDIN.exists(), reason="needs a build with CUDA")
def test_the_cuda_module_looks_for_the_wheels_of_its_extra(scripts, package):
    module = package / "ranksplit-cuda.so"
    (folders,) = re.findall(r"RUNPATH +(\S+)", call("objdump", "--private-headers", module))
    assert folders == "$ORIGIN/../ranksplit.libs:$ORIGIN/../nvidia/cu13/lib"
    shutil.copy(STANDIN, ".")
    said = call(scripts / "ranksplit", "info", LD_LIBRARY_PATH=Path.cwd(), LD_DEBUG="libs")
    assert "nvidia/cu13/lib/libcu" in said
