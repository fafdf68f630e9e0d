import fcntl
import os
import resource
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from harness import OUT, PROGRAM, decompose, file_names, moving_square, read_report, run


@pytest.fixture(autouse=True)
def small_input(in_empty_folder):
    np.save("in.npy", moving_square()[0])


def snapshot():
    return {path: path.read_bytes() for path in OUT.rglob("*") if path.is_file()}


def refused_without_change(*arguments, **options):
    before = snapshot()
    message = run("decompose", *arguments, "-o", OUT, status=1, **options).stderr
    assert snapshot() == before
    return message


@contextmanager
def endless_solve(**options):
    """A run that has begun to solve, and cannot converge."""
    flags = ["--force", "--tol=1e-300", "--max-iter=999999999", "--write=mask,trace"]
    with subprocess.Popen([PROGRAM, "decompose", "in.npy", "-o", OUT, *flags], **options) as child:
        try:
            while not any(Path().rglob("new/trace.csv")):
                assert child.poll() is None
                time.sleep(0.01)
            yield child
        finally:
            child.kill()


def test_new_nested_and_empty_folders_need_no_force():
    Path("empty").mkdir()
    for folder in ("a/b/c/", "empty"):
        run("decompose", "in.npy", "-o", folder, "--write", "none")
        assert file_names(folder) == [".ranksplit-files", "report.json"]
    assert file_names("a/b") == ["c"]


def test_a_used_folder_is_refused_without_force():
    decompose("in.npy")
    assert "--force" in refused_without_change("in.npy")


def test_force_replaces_only_the_earlier_result():
    decompose("in.npy")
    own_files = [OUT / "notes.txt", OUT / "mask" / "best.png", OUT / "background" / "x" / "y"]
    for path in own_files:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    decompose("in.npy", "--frames", "1:2", "--write", "mask")
    assert [path.read_text() for path in own_files] == ["mine"] * 3
    assert file_names(OUT / "mask") == ["000001.png", "000002.png", "best.png"]
    assert file_names(OUT) == [".ranksplit-files", "background", "mask", "notes.txt", "report.json"]
    assert file_names(OUT / "background") == ["x"]


@pytest.mark.parametrize("name", ["sparse.npy", "mask/000003.png"])
def test_force_never_overwrites_a_file_of_the_user(name):
    decompose("in.npy", "--frames", "1:2")
    (OUT / name).write_text("mine")
    before = snapshot()
    said = run("decompose", "in.npy", "-o", OUT, "--force", "--write=mask,sparse", status=1).stderr
    assert f"out/{name}" in said and snapshot().items() >= before.items()
    # A file within a folder of the result shows only once the new one is there to compare.
    assert ("kept in 'out/finished'" in said) == (OUT / "finished").exists() == ("/" in name)


def test_force_never_deletes_an_input():
    decompose("in.npy")
    Path("link").symlink_to(OUT / "background")
    assert "the input 'link/000001.png'" in refused_without_change("link", "--force")
    region = "out/background/000002.png"
    assert f"the input '{region}'" in refused_without_change("in.npy", "--roi", region, "--force")


def test_the_output_must_be_a_folder():
    assert "not a folder" in run("decompose", "in.npy", "-o", "in.npy", "--force", status=1).stderr
    assert "in.npy/" in run("decompose", "in.npy", "-o", "in.npy/out", status=1).stderr
    assert np.load("in.npy").shape == (30, 29, 37)


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_an_unwritable_folder_is_found_before_the_solve():
    OUT.mkdir(0o555)
    assert "Permission" in refused_without_change("in.npy", "--tol=1e-300", "--max-iter=999999999")


@pytest.mark.parametrize("outputs", ["background", "low_rank", "none"])
def test_a_failed_write_leaves_the_earlier_result(outputs):
    def limit_file_size():
        # Clang's OpenMP needs a file of this size to start.
        resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))

    decompose("in.npy")
    arguments = ["in.npy", "--force", "--write", outputs]
    assert "File too large" in refused_without_change(*arguments, preexec_fn=limit_file_size)


def test_a_killed_run_leaves_no_result_and_the_next_cleans_up():
    with endless_solve():
        assert "another ranksplit" in run("decompose", "in.npy", "-o", OUT, status=1).stderr
    assert not OUT.exists()
    run("decompose", "in.npy", "-o", OUT)
    assert file_names(".") == ["in.npy", "out"]


def test_a_killed_run_leaves_the_earlier_result():
    decompose("in.npy")
    before = snapshot()
    with endless_solve():
        pass
    assert snapshot().items() >= before.items()


def test_ctrl_c_writes_the_result_so_far():
    with endless_solve() as child:
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
    assert read_report()["status"] == "interrupted"
    assert len(file_names(OUT / "mask")) == 30


def test_a_second_ctrl_c_quits_at_once():
    """The run blocks on a full pipe when it warns of the first."""
    decompose("in.npy")
    before = snapshot()
    reader, writer = os.pipe()
    os.write(writer, bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)))
    with endless_solve(stderr=writer) as child:
        while child.poll() is None:
            child.send_signal(signal.SIGINT)
            time.sleep(0.05)
    os.close(reader)
    os.close(writer)
    assert child.returncode == 130
    assert snapshot().items() >= before.items()


def test_ctrl_c_ends_a_read_that_waits_and_leaves_nothing():
    os.mkfifo("slow.csv")
    command = [PROGRAM, "decompose", "slow.csv", "-o", OUT]
    with subprocess.Popen(command) as child, Path("slow.csv").open("w"):
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
    assert file_names(".") == ["in.npy", "slow.csv"]
