"""The real module, linked as for a wheel, among mocks of NVIDIA's libraries."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import run
from mocks import BUILD, MODULE, STANDIN, make_library, touch

WHEEL_MODULE = BUILD / "tests" / "cuda" / "wheel" / MODULE
IMPORTS = subprocess.check_output(["nm", "-D", "--undefined-only", WHEEL_MODULE], text=True)
BLAS, (BLAS_FILE, *_) = zip(*re.findall(r"(cublas\w+)@+(\S+)", IMPORTS), strict=True)
SOLVER, (SOLVER_FILE, *_) = zip(*re.findall(r"(cusolver\w+)@+(\S+)", IMPORTS), strict=True)
MAJOR = int(BLAS_FILE.rpartition(".")[2])
LT_FILE = f"libcublasLt.so.{MAJOR}"
# The module has passed the loader's checks when NVIDIA's runtime gets to reject the stand-in.
LOADED = "driver is too old for this build"


def install(packages, novelties=(), solver_needs=()):
    """Returns cuBLASLt, cuBLAS and cuSOLVER. The last calls the novelties of cuBLAS."""
    folders = ("cublas", "cusolver") if MAJOR == 12 else (f"cu{MAJOR}",) * 2
    blas_folder, solver_folder = (Path(packages, "nvidia", name, "lib") for name in folders)
    lt = make_library(blas_folder / LT_FILE, ["cublasLtCreate"])
    blas = make_library(blas_folder / BLAS_FILE, [*BLAS, *novelties], [lt])
    solver = make_library(solver_folder / SOLVER_FILE, SOLVER, [blas, *solver_needs], novelties)
    return lt, blas, solver


@pytest.fixture(autouse=True)
def package(in_empty_folder):
    touch("site/ranksplit/__init__.py")
    for file in (BUILD / "libranksplit.so.0", STANDIN / "libcuda.so.1", WHEEL_MODULE):
        shutil.copy(file, "site/ranksplit")


def load(*earlier, folders=()):
    """Returns the verdict, and the files of cuBLAS and cuSOLVER that the process has loaded."""
    variables = {
        "LD_LIBRARY_PATH": ":".join(map(str, (Path.cwd() / "site/ranksplit", *folders))),
        "LD_PRELOAD": " ".join(map(str, earlier)),
        "LD_DEBUG": "files",
        "ASAN_OPTIONS": "verify_asan_link_order=0",
    }
    done = run("info", env={**os.environ, **variables})
    files = re.findall(r"calling init: (.*/libcu(?:blas|solver).*)", done.stderr)
    return re.search("cuda +(.*)", done.stdout)[1], {Path(file).resolve() for file in files}


def test_the_wheels_beside_the_package_are_found():
    wheels = install("site")
    verdict, files = load()
    assert LOADED in verdict and files == set(wheels)


def test_ld_library_path_replaces_all_of_them():
    install("site")
    other = install("other")
    verdict, files = load(folders=[file.parent for file in other])
    assert LOADED in verdict and files == set(other)


@pytest.mark.parametrize("in_a_wheel", [True, False])
def test_a_missing_library_is_named_with_the_way_out(in_a_wheel):
    # The system may have real ones in place of the others.
    absent = make_library("libnvJitLink.so.99", [])
    install("site", solver_needs=[absent])
    absent.unlink()
    if not in_a_wheel:
        Path("site/ranksplit/__init__.py").unlink()
    verdict, _ = load()
    assert absent.name in verdict and f"cuSOLVER of CUDA {MAJOR}" in verdict
    assert ("pip install" in verdict) == in_a_wheel and "LD_LIBRARY_PATH" in verdict
    assert ("pip install 'ranksplit[cuda]'" in verdict) == (in_a_wheel and MAJOR == 13)


@pytest.mark.parametrize("loaded", range(3))
def test_an_installation_that_is_partly_loaded_gives_the_rest(loaded):
    install("site")
    other = install("other")
    verdict, files = load(other[loaded])
    assert LOADED in verdict and files == set(other)


def test_another_major_version_lives_beside_it():
    wheels = install("site")
    older = make_library(f"other/libcublas.so.{MAJOR - 1}", BLAS)
    verdict, files = load(older)
    assert LOADED in verdict and files == {older, *wheels}


def test_a_loaded_release_that_lacks_a_function_is_named():
    install("site", novelties=["cublasNovelty"])
    lt, blas, solver = install("other")
    solver.unlink()
    verdict, _ = load(blas)
    assert "cublasNovelty" in verdict and "has not loaded another release" in verdict
    assert f"this process has {lt}" in verdict


def test_halves_of_two_installations_are_refused():
    _, blas, _ = install("site")
    lt = make_library(f"other/{LT_FILE}", ["cublasLtCreate"])
    verdict, _ = load(lt)
    assert "come from two installations" in verdict and f"{blas} and {lt}" in verdict


@pytest.mark.parametrize(("name", "functions"), [("cuBLAS", BLAS), ("cuSOLVER", SOLVER)])
def test_a_static_copy_that_takes_the_calls_is_refused(name, functions):
    install("site")
    captor = make_library("other/libframework.so", functions, versioned=False)
    verdict, _ = load(captor)
    assert f"another copy of {name}" in verdict and str(captor) in verdict
