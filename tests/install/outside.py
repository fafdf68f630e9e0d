"""Uses ranksplit from outside its checkout."""

import json
import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("RANKSPLIT_PROGRAM", ROOT / "build" / "ranksplit")).resolve()
BUILD = PROGRAM.parent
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


def run_main_job(program, **variables):
    shutil.copytree(ROOT / "data" / "street" / "frames", "frames")
    flags = ("--gray", "--resize=48x36", "--frames=1:30")
    said = call(program, "decompose", "frames", "-o", "out", *flags, **variables)
    assert json.loads(Path("out/report.json").read_text())["status"] == "converged"
    assert len(list(Path("out/mask").iterdir())) == 30
    return said
