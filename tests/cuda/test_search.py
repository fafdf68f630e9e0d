"""How the build finds CUDA, among mocks of toolkits and wheels, and what it says."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness import ROOT
from mocks import touch, write_script

SEARCH = f"""
cmake_minimum_required(VERSION 3.21)
include("{ROOT}/cmake/cuda_search.cmake")
set(usual_cuda_roots "")
ranksplit_find_cuda()
foreach(name major nvcc runtime cublas cusolver headers obstacle summary)
  message("${{name}}=${{cuda_${{name}}}}|")
endforeach()
"""


def add_nvcc(root, release, compiles="exit 0"):
    cases = f'--version) echo "release {release}, V";; --dryrun) ;; *) {compiles};;'
    write_script(f"{root}/bin/nvcc", f"case $1 in {cases} esac")
    touch(f"{root}/lib/libcudart_static.a", f"{root}/include/cuda_runtime_api.h")


def add_libraries(blas_root, solver_root, major):
    touch(f"{blas_root}/lib/libcublas.so.{major}", f"{blas_root}/include/cublas_v2.h")
    touch(f"{solver_root}/lib/libcusolver.so.{major - 1}", f"{solver_root}/include/cusolverDn.h")


def add_cuda(root, major, **options):
    add_nvcc(root, f"{major}.1", **options)
    add_libraries(root, root, major)


def search(*options):
    """The active Python has the packages in site/, and the toolkit's nvcc is on PATH."""
    here = Path.cwd()
    write_script("bin/python3", f'PYTHONPATH="{here}/site" exec "{sys.executable}" -S "$@"')
    Path("search.cmake").write_text(SEARCH)
    command = [os.environ["RANKSPLIT_CMAKE"], *options, "-P", "search.cmake"]
    path = {"PATH": f"{here}/bin:{here}/toolkit/bin"}
    said = subprocess.run(command, capture_output=True, text=True, env=path, check=True).stderr
    return dict(item.split("=", 1) for item in said.replace(f"{here}/", "").split("|\n")[:-1])


def test_a_toolkit_on_the_path():
    add_cuda("toolkit", 12)
    found = search()
    assert (found["major"], found["cusolver"]) == ("12", "toolkit/lib/libcusolver.so.11")
    assert found["summary"] == "The CUDA back end is built with CUDA 12.1, by toolkit/bin/nvcc."


def test_the_wheels_of_the_active_python_come_first_unless_a_toolkit_is_named():
    add_cuda("toolkit", 12)
    add_cuda("site/nvidia/cu13", 13)
    found = search()
    assert found["nvcc"] == "site/nvidia/cu13/bin/nvcc"
    assert found["cublas"] == "site/nvidia/cu13/lib/libcublas.so.13"
    assert search(f"-DCUDAToolkit_ROOT={Path.cwd()}/toolkit")["major"] == "12"
    assert search(f"-DCMAKE_CUDA_COMPILER={Path.cwd()}/toolkit/bin/nvcc")["major"] == "12"
    assert "absent/bin/nvcc does not run" in search("-DCUDAToolkit_ROOT=absent")["summary"]


def test_a_bare_nvcc_takes_the_wheels_of_its_own_major_version():
    add_nvcc("toolkit", "12.8")
    add_libraries("site/nvidia/cu13", "site/nvidia/cu13", 13)
    assert "toolkit/bin/nvcc lacks cuBLAS of CUDA 12" in search()["summary"]
    add_libraries("site/nvidia/cublas", "site/nvidia/cusolver", 12)
    folders = ("toolkit", "site/nvidia/cublas", "site/nvidia/cusolver")
    assert search()["headers"].split(";") == [f"{folder}/include" for folder in folders]


def test_an_nvcc_that_will_not_do_is_passed_over():
    add_nvcc("site/nvidia/cu13", "13.0")
    add_cuda("toolkit", 12)
    assert search()["nvcc"] == "toolkit/bin/nvcc"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: None, "no nvcc"),
        (lambda: add_cuda("toolkit", 11), "is of CUDA 11.1, not 12 or later"),
        (lambda: add_nvcc("toolkit", "13.0"), "lacks cuBLAS of CUDA 13"),
        (lambda: add_cuda("toolkit", 13, compiles="exit 1"), "cannot compile a kernel"),
    ],
)
def test_the_reason_for_leaving_cuda_out_and_the_way_to_get_it(make, words):
    make()
    found = search()
    assert found["major"] == "0" and "toolkit/" not in found["obstacle"]
    for text in (found["summary"], found["obstacle"]):
        assert words in text and "pip install 'cuda-toolkit[" in text


def test_the_complaint_of_nvcc_is_passed_on():
    add_cuda("toolkit", 13, compiles="echo In a file; echo error: gcc is too new >&2; exit 1")
    assert "cannot compile a kernel: error: gcc is too new\n" in search()["summary"]


def test_the_build_script_ends_with_the_reason():
    shutil.copytree(ROOT / "scripts", "scripts")
    write_script("scripts/packages.sh", "")
    write_script("bin/cmake", f'[ $1 = --build ] || exec "{os.environ["RANKSPLIT_CMAKE"]}" "$@"')
    Path("CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.21)
        project(outline LANGUAGES NONE)
        add_custom_target(ranksplit_core)
        add_library(ranksplit_internal INTERFACE)
        include("{ROOT}/cmake/cuda.cmake")
    """)
    path = {**os.environ, "PATH": f"{Path.cwd()}/bin:{os.environ['PATH']}"}
    command = ["scripts/build.sh", "-DCMAKE_CUDA_COMPILER=/absent/nvcc"]
    said = subprocess.check_output(command, text=True, env=path)
    assert "The CUDA back end is left out:\n  /absent/nvcc does not run\nTo get it" in said
