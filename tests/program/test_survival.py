"""Signals, late failures and --resume: finished work is never lost."""

import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    PROGRAM,
    as_y4m,
    assert_same,
    crossings,
    decompose,
    file_names,
    is_sanitized,
    needs_module,
    planted,
    read_report,
    run,
    save_pictures,
)

FRAMES = crossings(120)[0]
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def start(*arguments, **options):
    def heed_signals():
        for number in SIGNALS:
            signal.signal(number, signal.SIG_DFL)

    command = [PROGRAM, *map(str, arguments), "-o", OUT]
    return subprocess.Popen(command, preexec_fn=heed_signals, bufsize=0, **options)


def wait_for(pattern, child, count=1):
    """The work folder is made once the signals are caught."""
    while len(list(Path().rglob(pattern))) < count and child.poll() is None:
        time.sleep(0.005)


def contents(folder):
    """Without the reports, which hold times."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.stem != "report")
    found = {str(path.relative_to(folder)): path.read_bytes() for path in files}
    found[".ranksplit-files"] = sorted(found[".ranksplit-files"].split(b"\0"))
    return found


def spoil(path):
    whole = Path(path).read_bytes()
    os.truncate(path, len(whole) // 2)
    return whole


@needs_module("FFmpeg")
@pytest.mark.parametrize("number", SIGNALS)
@pytest.mark.parametrize("flags, count", [([], 3), ([], 120), (["--window=50"], 120)])
def test_a_signal_ends_a_silent_pipe_and_keeps_its_whole_frames(number, flags, count):
    with start("decompose", "-", "--write=mask", *flags, stdin=subprocess.PIPE) as child:
        child.stdin.write(as_y4m(FRAMES[:count]) + b"FRAME\n" + bytes(100))
        wait_for("new", child)
        child.send_signal(number)
        assert child.wait(60) == 128 + number
    report = read_report()
    assert report["partial"] and report["status"] == "interrupted" and report["error"] is None
    assert len(file_names(OUT / "mask")) == report["cols"] == count


@pytest.mark.parametrize("is_killed", [True, False])
@pytest.mark.parametrize("command", ["apply", "decompose"])
def test_a_row_that_a_dead_producer_has_cut_is_left_out(command, is_killed):
    matrix = planted(40, 6, 0.01)[0]
    run("decompose", "m.npy", "-o", "fit")
    text = "".join(",".join(map(str, row)) + "\n" for row in matrix)
    cut = text[:-4] if is_killed else text[:-40]  # the first still looks like a whole row
    arguments = [command, *["fit"] * (command == "apply"), "-", "--delimiter=comma"]
    with start(*arguments, stdin=subprocess.PIPE) as child:
        child.stdin.write(cut.encode())
        wait_for("new", child)
        child.send_signal(signal.SIGTERM) if is_killed else child.stdin.close()
        assert child.wait(60) == (143 if is_killed else 0)
    assert read_report()["rows"] == 39 and "cut off" in read_report()["warnings"][0]


def test_nohup_is_respected():
    planted(40, 6, 0.01)
    run("decompose", "m.npy", "-o", "fit")
    command = ["nohup", PROGRAM, "apply", "fit", "-", "-o", OUT]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
        wait_for("new", child)
        child.send_signal(signal.SIGHUP)
        child.communicate(b"1,2,3,4,5,6\n", timeout=60)
    assert child.returncode == 0 and not read_report()["partial"]


@needs_module("FFmpeg")
def test_standard_input_may_be_a_socket():
    ours, theirs = socket.socketpair()
    with ours, theirs, start("decompose", "-", "--write=mask", stdin=theirs) as child:
        ours.sendall(as_y4m(FRAMES))
        ours.shutdown(socket.SHUT_WR)
        assert child.wait(60) == 0
    assert read_report()["cols"] == 120


@pytest.mark.parametrize("flags", [["--stretch=30"], ["--window=40", "--write=mask,sparse"]])
def test_a_late_bad_image_keeps_the_rest_and_resume_completes_it(flags):
    save_pictures(FRAMES)
    run("decompose", "in", "-o", "unbroken", *flags)
    whole = spoil("in/frame101.png")
    said = run("decompose", "in", "-o", OUT, *flags, status=1).stderr
    assert "frame101.png" in said and "first 100 frames are kept in 'out'" in said
    assert read_report()["partial"] and "frame101.png" in read_report()["error"]
    assert len(file_names(OUT / "mask")) == 100
    assert "--resume" in run("decompose", "in", "-o", OUT, *flags, status=1).stderr
    inode = (OUT / "mask" / "frame1.png").stat().st_ino
    Path("in/frame101.png").write_bytes(whole)
    run("decompose", "in", "-o", OUT, *reversed(flags), "--resume")
    assert contents(OUT) == contents("unbroken") and not read_report()["partial"]
    assert (OUT / "mask" / "frame1.png").stat().st_ino == inode


def test_skip_bad_names_what_it_passes_over():
    save_pictures(FRAMES[:40])
    save_pictures([FRAMES[0, :9]], "in/frame7.png")
    spoil("in/frame20.png")
    for name in ("frame1.png", "frame30.tif"):
        Path("in", name).write_text("no picture")
    report = decompose("in", "--skip-bad", "--write=mask")
    bad = [f"'in/frame{name}'" for name in ("1.png", "7.png", "20.png", "30.tif")]
    assert report["skipped"] == bad and all(name in report["warnings"][0] for name in bad)
    assert len(file_names(OUT / "mask")) == 37 and not report["partial"]


def test_a_partial_result_never_replaces_a_whole_one():
    save_pictures(FRAMES)
    decompose("in", "--write=scene")
    before = contents(OUT)
    whole = spoil("in/frame101.png")
    arguments = ["decompose", "in", "-o", OUT, "--force", "--write=mask"]
    assert "kept in 'out/partial'" in run(*arguments, status=1).stderr
    assert contents(OUT).items() >= before.items() and len(file_names(OUT / "partial/mask")) == 100
    Path("in/frame101.png").write_bytes(whole)
    run(*arguments, "--resume")
    assert file_names(OUT) == [".ranksplit-files", "mask", "report.json"]


def test_resume_refuses_other_inputs_and_flags_and_harms_nothing():
    save_pictures(FRAMES)
    spoil("in/frame101.png")
    arguments = ["decompose", "in", "-o", OUT, "--write=mask"]
    run(*arguments, status=1)
    before = contents(OUT)
    assert "other flags" in run(*arguments, "--resume", "--sensitivity=2", status=1).stderr
    for name in ("frame50.png", "frame1.png"):
        shutil.copy("in/frame2.png", f"in/{name}")
        assert "another input" in run(*arguments, "--resume", "--skip-bad", status=1).stderr
    assert contents(OUT) == before


@needs_module("FFmpeg")
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_resume_after_a_kill_gives_the_files_of_an_unbroken_run(number):
    data = as_y4m(np.tile(FRAMES, (3, 1, 1)))
    flags = ["--stretch=60", "--write=mask,background,scene,objects,model"]
    Path("in.y4m").write_bytes(data)
    run("decompose", "in.y4m", "-o", "unbroken", *flags)
    with start("decompose", "-", *flags, stdin=subprocess.PIPE) as child:
        child.stdin.write(data[: len(data) * 3 // 4])
        wait_for("new/mask/*", child, 100)
        child.send_signal(number)
        child.wait(60)
    os.truncate(
        next(path for path in Path().rglob("mask/000005.png") if "unbroken" not in path.parts), 20
    )
    assert "taken over" in run("decompose", "in.y4m", "-o", OUT, *flags, "--resume").stderr
    assert contents(OUT) == contents("unbroken")
    assert file_names(".") == ["in.y4m", "out", "unbroken"]


def test_a_full_disk_keeps_whole_slices():
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    np.save("in.npy", FRAMES)
    flags = ["--solve=keyframes", "--write=low_rank,mask,html"]
    run("decompose", "in.npy", "-o", "unbroken", *flags)
    run("decompose", "in.npy", "-o", OUT, *flags, status=1, preexec_fn=limit_file_size)
    kept = np.load(OUT / "low_rank.npy")
    assert 40 < len(kept) == len(file_names(OUT / "mask")) == read_report()["frames"]["count"] < 60
    assert_same(kept, np.load("unbroken/low_rank.npy")[: len(kept)], 0)


@pytest.mark.parametrize("name, place", [("notes.txt", "out"), ("report.json", "out/finished")])
def test_a_file_that_appears_in_the_folder_costs_nothing(name, place):
    planted(40, 6, 0.01)
    run("decompose", "m.npy", "-o", "fit")
    with start("apply", "fit", "-", stdin=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        wait_for("new", child)
        OUT.mkdir()
        (OUT / name).write_text("mine")
        said = child.communicate(b"1,2,3,4,5,6\n", timeout=60)[1].decode()
    assert child.returncode == (place != "out") and place in said
    assert (OUT / name).read_text() == "mine"
    assert json.loads(Path(place, "report.json").read_text())["rows"] == 1


@pytest.mark.skipif(is_sanitized(), reason="the sanitizer must be loaded first")
@pytest.mark.parametrize("count", [10, 120])
def test_the_new_result_is_on_the_disk_before_the_old_one_goes(count):
    Path("spy.c").write_text(
        """#define _GNU_SOURCE
        #include <dlfcn.h>
        #include <stdio.h>
        int fsync(int file) { return puts("sync") < 0; }
        int syncfs(int file) { return puts("all") < 0; }
        int rename(const char *from, const char *to) {
            puts("rename");
            return ((int (*)(const char *, const char *))dlsym(RTLD_NEXT, "rename"))(from, to);
        }
        int remove(const char *path) {
            printf("remove %s\\n", path);
            return ((int (*)(const char *))dlsym(RTLD_NEXT, "remove"))(path);
        }"""
    )
    subprocess.run(["cc", "-shared", "-fPIC", "spy.c", "-o", "spy.so", "-ldl"], check=True)
    np.save("in.npy", FRAMES[:count])
    decompose("in.npy")
    spied = os.environ | {"LD_PRELOAD": str(Path("spy.so").resolve())}
    calls = run("decompose", "in.npy", "-o", OUT, "--force", env=spied).stdout.splitlines()
    before = calls[: calls.index("rename")]
    assert "all" in before or before.count("sync") > 3 * count
    first_loss = next(i for i, call in enumerate(calls) if "/old" in call)
    assert calls[first_loss - 1] == "sync"


@pytest.mark.skipif(is_sanitized(), reason="the sanitizer reserves terabytes")
@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("mebibytes", [100, 150, 200, 250, 300, 400, 700])
def test_under_ulimit_it_runs_or_refuses_and_never_spins(kind, mebibytes):
    def limit():
        resource.setrlimit(kind, (mebibytes << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    planted(300, 6, 0.01)
    plain = {key: value for key, value in os.environ.items() if "_NUM_THREADS" not in key}
    command = [PROGRAM, "decompose", "m.npy", "-o", OUT, "--threads=4", "--backend=cpu"]
    done = subprocess.run(command, env=plain, preexec_fn=limit, capture_output=True, text=True)
    assert done.returncode == 0 or (mebibytes < 400 and "memory" in done.stderr.lower())
