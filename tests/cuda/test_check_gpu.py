"""scripts/check-gpu.sh, in a copy of this build that has the stand-in for its GPU."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import PROGRAM, ROOT
from mocks import BUILD, MODULE, STANDIN, write_script

BLOCK = re.compile(r"\n===== ranksplit GPU report.*?\n(.*)===== to here =====\n\Z", re.S)
RESULTS_TEST = Path("tests/cuda/device/test_cuda_device_results")


@pytest.fixture(autouse=True)
def checkout(in_empty_folder):
    """Nothing is installed or compiled again: CMake only notes what it is asked for."""
    shutil.copytree(ROOT / "scripts", "scripts")
    write_script("scripts/packages.sh", "")
    write_script("bin/cmake", 'echo "$@" >>cmake-calls')
    write_script("bin/nvidia-smi", 'case $1 in *name*) echo "Mock, 8 MiB";; *) echo 999.1;; esac')
    device = Path("build", RESULTS_TEST).parent
    device.mkdir(parents=True)
    shutil.copy(BUILD / RESULTS_TEST, device)
    shutil.copy(STANDIN / MODULE, device)
    for file in (PROGRAM, BUILD / "libranksplit.so.0", BUILD / "cuda-summary.txt"):
        shutil.copy(file, "build")
    for file in (MODULE, "libcuda.so.1"):
        shutil.copy(STANDIN / file, "build")
    tests = (BUILD / "tests/cuda/CTestTestfile.cmake").read_text()
    Path("build/CTestTestfile.cmake").write_text(tests.replace(str(BUILD), f"{Path.cwd()}/build"))


def check_gpu(*arguments, status, **variables):
    environment = {
        **os.environ,
        "PATH": f"{Path.cwd()}/bin:{Path(os.environ['RANKSPLIT_CMAKE']).parent}:/usr/bin:/bin",
        "LD_LIBRARY_PATH": f"{Path.cwd()}/build",
        "RANKSPLIT_CHECK_SIZES": "300x20 4000x30 900K",
        **variables,
    }
    command = ["scripts/check-gpu.sh", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == status, done.stdout + done.stderr
    return BLOCK.search(done.stdout)[1]


def test_every_step_runs_and_no_timing_passes_for_a_gpus():
    block = check_gpu("-DNAME=a b", status=0)
    assert block.startswith("NO GPU WAS USED")
    assert "card     Mock, 8 MiB\ndriver   999.1\nbuild    The CUDA back end is built" in block
    assert len(re.findall("^passed ", block, re.M)) == 6 and "FAILED" not in block
    timings = block.split("which say nothing about a GPU:\n")[1].splitlines()
    assert all(line.startswith("stand-in: ") for line in timings)
    assert sum(bool(re.match(r"stand-in: cuda +single +\d", line)) for line in timings) == 3

    calls = Path("cmake-calls").read_text()
    listing = [os.environ["RANKSPLIT_CMAKE"], "--build", BUILD, "--target", "help"]
    known = set(re.findall(r"\w+", subprocess.check_output(listing, text=True)))
    assert "-DNAME=a b" in calls
    assert {RESULTS_TEST.name} <= set(re.findall(r"--target (\w+)", calls)) <= known


def test_a_failed_build_is_reported():
    write_script("bin/cmake", "echo no compiler >&2; exit 7")
    write_script("bin/nvidia-smi", "exit 9")
    block = check_gpu(status=1)
    assert "FAILED   build (exit status 7)" in block and "no compiler" in block
    assert "card     unknown" in block and "passed" not in block


def test_without_a_device_it_fails_and_does_not_skip():
    block = check_gpu(status=1, STANDIN_DEVICES="0")
    assert "FAILED   a first solve" in block and "finds no device" in block
    assert "Timings" not in block


def test_it_goes_on_after_a_failed_test():
    write_script(Path("build", RESULTS_TEST), "echo L is off; exit 1")
    block = check_gpu(status=1, RANKSPLIT_CHECK_SIZES="60x9 60x9 1")
    assert "FAILED   tests against the reference" in block and "L is off" in block
    assert "passed   timing of a large problem" in block
    assert "FAILED   timing with little GPU memory" in block
