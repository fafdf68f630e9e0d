"""Runs ranksplit or a peer once, and gives the same figures for both."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from workloads import as_matrix, judge

HERE = Path(__file__).resolve().parent
PROGRAM = os.environ.get("RANKSPLIT_PROGRAM", str(HERE.parents[1] / "build" / "ranksplit"))
REPEATS = 3


@dataclass
class Run:
    tool: str
    problem: str
    seconds: float
    peak: int  # bytes
    rank: int
    objective: float
    error: float | None = None
    ghost_share: float | None = None
    report: dict[str, Any] = field(default_factory=dict)


def run_peer(name: str, path: Path, **options: float) -> Run:
    """Only the solver's call is timed, not starting Python or reading."""
    command = [sys.executable, "-B", str(HERE / "peer.py"), name, str(path), json.dumps(options)]
    output = subprocess.check_output(command, text=True)
    found = json.loads(output.splitlines()[-1])
    problem = "non-convex" if name in ("rpca", "decompy") else "exact PCP"
    seconds, peak, objective = found["seconds"], found["peak"], found["pcp_objective"]
    rank, error = found["rank"], found.get("error")
    return Run(name, problem, seconds, peak, rank, objective, error, found["ghost_share"])


def run_once(path: Path, flags: list[str], folder: str, env: dict[str, str], ranks: int = 1) -> Run:
    peak_file = Path(folder, "peak")
    measure = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={peak_file}"]
    command = [PROGRAM, "decompose", str(path), "-o", f"{folder}/out", "--quiet", *flags]
    if ranks > 1:
        command = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks), *command]
    start = time.perf_counter()
    done = subprocess.run(measure + command, env=os.environ | env, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0 and not (done.returncode == 3 and "--max-iter" in flags):
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    report = json.loads(Path(folder, "out", "report.json").read_text())
    problem = "stable PCP" if report["noise"] else "exact PCP"
    problem += ", L >= 0" if report["nonneg"] else ""
    peak = int(peak_file.read_text()) * 1024
    rank, objective = report["rank"], report["objective"]
    return Run("ranksplit", problem, seconds, peak, rank, objective, report=report)


def run_ranksplit(
    path: Path, flags: str = "--write none", repeats: int = REPEATS, **env: str
) -> Run:
    """The whole process is timed; the median of the repeats is returned."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            runs.append(run_once(path, flags.split(), folder, env))
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def run_on_ranks(path: Path, ranks: int) -> Run:
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        return run_once(path, ["--solve=all", "--write=mask"], folder, {}, ranks)


def judge_ranksplit(path: Path, flags: str) -> dict[str, float]:
    """Its L, judged by the code that judges the peers'."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        run_once(path, [*flags.split(), "--write", "low_rank"], folder, {})
        return judge(path, as_matrix(Path(folder, "out", "low_rank.npy")))
