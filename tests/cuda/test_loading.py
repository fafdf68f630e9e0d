"""The real program, with a copy of its library beside the stand-in's module and driver."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import moving_square, read_report, run
from mocks import BUILD, MODULE, STANDIN

SOLVE = ("decompose", "in.npy", "-o", "out", "--force", "--write=none")


@pytest.fixture(autouse=True)
def installed(in_empty_folder):
    np.save("in.npy", moving_square()[0][:12, :15, :15])
    Path("lib").mkdir()
    for file in (BUILD / "libranksplit.so.0", STANDIN / "libcuda.so.1", STANDIN / MODULE):
        shutil.copy(file, "lib")


def launch(*arguments, status=0, **variables):
    return run(*arguments, status=status, env={**os.environ, "LD_LIBRARY_PATH": "lib", **variables})


def test_the_module_beside_the_library_is_used():
    assert "device 1: stand-in 1" in launch("info", STANDIN_DEVICES="2").stdout
    launch(*SOLVE, "--backend=cuda", "--device=1", STANDIN_DEVICES="2")
    report = read_report()
    assert (report["backend"], report["device"]) == ("cuda", "stand-in 1")
    launch(*SOLVE, "--backend=reference")
    assert report["objective"] == pytest.approx(read_report()["objective"], rel=1e-3)


def test_a_module_in_the_working_directory_is_not():
    Path("lib", MODULE).rename(MODULE)
    assert f"/lib/{MODULE}" in launch(*SOLVE, "--backend=cuda", status=1).stderr


def test_nor_is_a_driver_there():
    Path("lib", "libcuda.so.1").rename("libcuda.so.1")
    assert "calling init: libcuda" not in run("info", env={**os.environ, "LD_DEBUG": "libs"}).stderr


def test_a_small_problem_does_not_load_the_module():
    assert MODULE not in launch(*SOLVE, LD_DEBUG="files").stderr
    assert read_report()["backend"] == "cpu"


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"STANDIN_DRIVER_VERSION": "11080"}, "driver is too old"),
        ({"STANDIN_DEVICES": "0"}, "finds no device"),
        ({"STANDIN_FREE_BYTES": "1000000"}, "is out of memory"),
    ],
)
def test_cuda_says_why_it_cannot_run(variables, words):
    assert words in launch(*SOLVE, "--backend=cuda", status=1, **variables).stderr
    assert not Path("out").exists()


def test_without_a_driver():
    Path("lib", "libcuda.so.1").write_text("not a library")
    assert "no NVIDIA driver" in launch(*SOLVE, "--backend=cuda", status=1).stderr
    launch(*SOLVE)
    assert "no NVIDIA driver" in read_report()["backend_reason"]


def test_the_real_module_loads_and_its_runtime_rejects_the_stand_in():
    shutil.copy(BUILD / MODULE, "lib")
    assert "driver is too old for this build" in launch("info").stdout


def test_bench_has_the_figures_of_a_gpu():
    gpu = json.loads(launch("bench", "in.npy", "--json").stdout)["cuda"]
    assert gpu["device"] == "stand-in 0" and gpu["difference"] < 1e-2
    assert 0 < gpu["transfer_seconds"] < gpu["seconds"]
