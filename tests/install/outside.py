"""Uses ranksplit from outside its checkout."""

import json
import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("RANKSPLIT_PROGRAM", ROOT / "build" / "ranksplit")).resolve()
BUILD = PROGRAM.parent
STANDIN = BUILD / "tests" / "cuda" / "standin" / "libcuda.so.1"  # a driver that needs no GPU
CONSUMER = Path(__file__).with_name("consumer")


def call(*words, status=0, **variables):
    """All that a command prints. Keywords are added to its environment."""
    done = subprocess.run(
        list(map(str, words)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        env=os.environ | {name: str(value) for name, value in variables.items()},
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def make_repository(folder):
    """A git repository of the sources as they are now, which a test may delete."""
    left_out = shutil.ignore_patterns(".*", "build*", "dist", "out*", "data")
    shutil.copytree(
        ROOT, folder, ignore=lambda at, names: left_out(at, names) if at == str(ROOT) else ()
    )
    git = ("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost")
    call(*git, "init", "--initial-branch=main")
    call(*git, "add", ".")
    call(*git, "commit", "--no-gpg-sign", "--message=Sources")
    return folder


def run_main_job(program, **variables):
    shutil.copytree(ROOT / "data" / "street" / "frames", "frames")
    flags = ("--gray", "--resize=48x36", "--frames=1:30")
    said = call(program, "decompose", "frames", "-o", "out", *flags, **variables)
    assert json.loads(Path("out/report.json").read_text())["status"] == "converged"
    assert len(list(Path("out/mask").iterdir())) == 30
    return said
