"""One unoptimised build: by FetchContent, without the optional libraries, then installed."""

import os
import shutil
from pathlib import Path

from outside import CONSUMER, call, run_main_job

WITHOUT = [f"-DRANKSPLIT_WITH_{name}=OFF" for name in ("FFMPEG", "TIFF", "MATIO", "MPI", "CUDA")]


def test_a_bare_build_works_and_says_what_it_lacks(repository):
    url = f"-DRANKSPLIT_URL={repository.as_uri()}"
    wishes = ("-DCMAKE_BUILD_TYPE=None", "-DRANKSPLIT_BUILD_PROGRAM=ON", "-DRANKSPLIT_INSTALL=ON")
    call("cmake", "-S", CONSUMER, "-B", "build", url, *wishes, *WITHOUT)
    call("cmake", "--build", "build", "--parallel", os.cpu_count())
    assert call("build/consumer") == "converged, rank 1\n"

    call("cmake", "--install", "build", "--prefix", Path("prefix").resolve())
    shutil.rmtree("build")
    shutil.rmtree(repository)
    program = "prefix/bin/ranksplit"
    run_main_job(program)

    starts = {"a.avi": b"RIFF\0\0\0\0AVI ", "a.tif": b"II*\0\x08\0\0\0", "a.mat": b"MATLAB 5.0 MAT"}
    for (name, start), library in zip(starts.items(), ("FFmpeg", "libtiff", "matio"), strict=True):
        Path(name).write_bytes(start.ljust(256, b"\0"))
        said = call(program, "decompose", name, "-o", "refused", status=1, PATH="")
        assert name in said and f"this build has no {library}" in said
        assert f"this build has no {library}" in call(program, "info", PATH="")
    said = call(program, "decompose", "frames", "-o", "refused", "--backend=cuda", status=1)
    assert "this build has no CUDA back end" in said
    as_mpirun = {"OMPI_COMM_WORLD_SIZE": 2, "OMPI_COMM_WORLD_RANK": 0}
    said = call(program, "decompose", "frames", "-o", "refused", status=1, **as_mpirun)
    assert "this build has no MPI" in said and "this build has no MPI" in call(program, "info")
