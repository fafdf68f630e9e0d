"""Times ranksplit beside its peers, and against the machine's limits. Prints Markdown."""

import argparse
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import machine
import plot
from runners import HERE, PROGRAM, Run, judge_ranksplit, run_on_ranks, run_peer, run_ranksplit
from workloads import VTEST, clip, in_sixteen_bits, planted

EXACT = "--noise 0 --no-nonneg"


@dataclass
class Bench:
    folder: Path
    comparisons: dict[str, list[Run]] = field(default_factory=dict)

    def compare(self, work: str, runs: list[Run]) -> None:
        """The first run is ranksplit's."""
        self.comparisons[work] = runs
        print(f"\n**{work}**\n")
        print("| tool | problem | seconds | times ours | objective | rank | error | ghosts | MiB |")
        print("|---" * 9 + "|")
        for run in runs:
            error = "" if run.error is None else f"{run.error:.1e}"
            ghosts = "" if run.ghost_share is None else f"{run.ghost_share:.4%}"
            print(
                f"| {run.tool} | {run.problem} | {run.seconds:.2f} "
                f"| {run.seconds / runs[0].seconds:.1f} | {run.objective:.1f} | {run.rank} "
                f"| {error} | {ghosts} | {run.peak / 2**20:.0f} |"
            )


def bytes_an_entry(run: Run) -> str:
    return f"{run.peak / (run.report['rows'] * run.report['cols']):.2f} bytes an entry"


def video(bench: Bench) -> None:
    path = clip(bench.folder, 384, 288, 400)
    ours = run_ranksplit(path, repeats=5)
    ours.ghost_share = judge_ranksplit(path, "")["ghost_share"]
    pyrpca = run_peer("pyrpca", path)
    bench.compare("vtest 384x288x400, defaults", [ours, pyrpca, run_peer("rpca", path, rank=2)])
    weak = run_ranksplit(path, OPENBLAS_CORETYPE="Prescott")
    print(f"\n{ours.report['iterations']} iterations, {bytes_an_entry(ours)};", end=" ")
    print(f"{weak.seconds:.2f} s with OpenBLAS's SSE3 kernels")

    for tol in (1e-3, 5e-4, 2e-4, 1e-4, 5e-5, 2e-5):
        flags = f"{EXACT} --tol {tol:g}"
        exact = run_ranksplit(path, f"{flags} --write none")
        if exact.objective <= pyrpca.objective:
            break
    exact.objective = judge_ranksplit(path, flags)["pcp_objective"]
    bench.compare("the same clip, to pyrpca's objective", [exact, pyrpca])
    print(f"\n`{flags}`, {exact.report['iterations']} iterations")


def rank(bench: Bench) -> None:
    path = clip(bench.folder, 384, 288, 400)
    ours = run_ranksplit(path, "--rank 2 --write none", repeats=5)
    judged = judge_ranksplit(path, "--rank 2")
    ours.problem = "keyframes, rank 2"
    ours.objective, ours.ghost_share = judged["pcp_objective"], judged["ghost_share"]
    bench.compare("the same clip, a background of low rank", [ours, run_peer("decompy", path)])


def depth(bench: Bench) -> None:
    """The runs take turns, so that a slow minute of the machine hits both alike."""
    path = clip(bench.folder, 384, 288, 400)
    paths = (path, in_sixteen_bits(path))
    turns = [[run_ranksplit(each, repeats=1) for each in paths] for _ in range(5)]
    print("\n| bits | precision | seconds | objective in 8-bit levels | peak MiB |")
    print("|---|---|---|---|---|")
    for bits, levels, runs in zip((8, 16), (1, 257), zip(*turns, strict=True), strict=True):
        run = sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]
        print(
            f"| {bits} | {run.report['precision']} | {run.seconds:.2f} "
            f"| {run.objective / levels:.1f} | {run.peak / 2**20:.0f} |"
        )


def small(bench: Bench) -> None:
    path = clip(bench.folder, 128, 96, 200)
    ours = [run_ranksplit(path), run_ranksplit(path, f"{EXACT} --write none")]
    peers = [run_peer(name, path) for name in ("pyrpca", "rpca", "sporco", "tensorly")]
    bench.compare("vtest 128x96x200, defaults", ours + peers)


def square(bench: Bench) -> None:
    """Each tool gets the loosest tolerance, of the powers of ten, that reaches the error."""
    path = planted(bench.folder, 2000, 100, 0.05)
    for tol in (1e-4, 1e-5, 1e-6, 1e-7):
        flags = f"--noise 0 --tol {tol:g}"
        error = judge_ranksplit(path, flags)["error"]
        if error <= 1e-5:
            break
    ours = replace(run_ranksplit(path, f"{flags} --write none"), error=error)
    for tol in (1e-6, 1e-7):
        pyrpca = run_peer("pyrpca", path, tol=tol)
        if pyrpca.error is not None and pyrpca.error <= 1e-5:
            break
    bench.compare("planted 2000x2000, rank 100, 5% corrupted, to an error of 1e-5", [ours, pyrpca])
    default = run_ranksplit(path, "--solve all --write none")
    print(f"\n`{flags}`; pyrpca with tol={tol:g}; with default weights {default.seconds:.2f} s")


@dataclass
class Iteration:
    seconds: float
    flops: float
    moved: float  # bytes
    report: dict[str, Any]


def time_iteration(path: Path, flags: str = "") -> Iteration:
    """The mean of iterations 10 to 19, from two runs that differ in nothing else."""
    flags += " --write none --tol 1e-5 --max-iter"
    pairs = [[run_ranksplit(path, f"{flags} {count}", 1) for count in (9, 19)] for _ in range(5)]
    # The fastest of each, as for the machine's rates: a difference would magnify a disturbance.
    short, long = (
        min(runs, key=lambda run: run.seconds).report for runs in zip(*pairs, strict=True)
    )
    seconds = long["seconds"]["iterate"] - short["seconds"]["iterate"]
    flops, moved = (long[key] - short[key] for key in ("flops", "bytes"))
    return Iteration(seconds / 10, flops / 10, moved / 10, long)


def roofline(bench: Bench) -> None:
    path = clip(bench.folder, 384, 288, 400)
    bandwidth = machine.bandwidth()
    print(f"\nMemory: {bandwidth / 1e9:.1f} GB/s\n")
    print("| threads | machine GFLOP/s | ms an iteration | GFLOP/s | GB/s | of the roofline |")
    print("|---|---|---|---|---|---|")
    seconds = []
    for threads in (1, machine.CORES):
        rate = machine.product_rate(threads)
        step = time_iteration(path, f"--threads {threads}")
        least = max(step.flops / rate, step.moved / bandwidth)
        seconds.append(step.seconds)
        print(
            f"| {threads} | {rate / 1e9:.0f} | {step.seconds * 1e3:.0f} "
            f"| {step.flops / step.seconds / 1e9:.0f} | {step.moved / step.seconds / 1e9:.1f} "
            f"| {least / step.seconds:.0%} |"
        )
    print(f"\n{machine.CORES} threads are {seconds[0] / seconds[1]:.2f} times as fast as one")


def length(bench: Bench) -> None:
    short, long = (clip(bench.folder, 192, 144, frames) for frames in (400, 1600))
    first = time_iteration(short)
    # Four times the frames double the nuclear norm and quadruple the other terms, so halving
    # their weights keeps the balance, and about the rank.
    halved = (
        f"--sparse-weight {first.report['sparse_weight'] / 2} "
        f"--noise-weight {first.report['noise_weight'] / 2}"
    )
    rows = [("default", first), ("halved", time_iteration(long, halved))]
    print("\n| frames | weights | rank | ms an iteration | ps / (m n rank) | ps / (m n^2) |")
    print("|---|---|---|---|---|---|")
    for weights, step in [*rows, ("default", time_iteration(long))]:
        pixels, frames, rank = (step.report[key] for key in ("rows", "cols", "rank"))
        each = step.seconds / (pixels * frames) * 1e12
        print(
            f"| {frames} | {weights} | {rank} | {step.seconds * 1e3:.0f} "
            f"| {each / rank:.1f} | {each / frames:.1f} |"
        )


def whole(bench: Bench) -> None:
    path = Path(shutil.copy(VTEST, bench.folder))
    print("\n| all of vtest.avi | read s | solve s | refine s | write s | rank | peak memory |")
    print("|---|---|---|---|---|---|---|")
    for flags in ("--solve all --gray --write mask", "--solve all"):
        run = run_ranksplit(path, flags, repeats=1)
        times = " | ".join(
            f"{run.report['seconds'][key]:.1f}" for key in ("read", "solve", "refine", "write")
        )
        print(f"| {flags} | {times} | {run.rank} | {bytes_an_entry(run)} |")


def ranks(bench: Bench) -> None:
    """No time is given, since the ranks share one machine's cores."""
    print("\n| ranks | peak MiB of each | summed MB | moved MB of each |")
    print("|---|---|---|---|")
    for count in (1, 2, 3):
        run = run_on_ranks(clip(bench.folder, 384, 288, 400), count)
        shares = run.report.get("ranks", [{"peak_bytes": run.peak}])
        peaks = ", ".join(f"{share['peak_bytes'] / 2**20:.0f}" for share in shares)
        moved = ", ".join(f"{share.get('moved_bytes', 0) / 1e6:.0f}" for share in shares)
        summed = shares[0].get("summed_bytes", 0) / 1e6
        print(f"| {count} | {peaks} | {summed:.1f} | {moved} |")


def run_script(name: str, *arguments: str, **env: str) -> None:
    command = [sys.executable, "-u", "-B", str(HERE.parent / name), *arguments]
    print()
    subprocess.run(command, env=os.environ | env, check=True)


def pictures(_: Bench) -> None:
    run_script("video.py", "speed", f"--program={PROGRAM}", f"--video={VTEST}")


def tables(_: Bench) -> None:
    run_script("tables.py", "--speed")


def fits(_: Bench) -> None:
    for command in ("lasso", "graph"):
        one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        run_script("lasso_graph.py", PROGRAM, command, **one_thread)


SUITES = {
    suite.__name__: suite
    for suite in (
        pictures,
        video,
        rank,
        depth,
        small,
        square,
        roofline,
        length,
        whole,
        ranks,
        tables,
        fits,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; by default all")
    parser.add_argument("--folder", type=Path, default=HERE.parents[1] / "build" / "bench")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    bench = Bench(arguments.folder)
    bench.folder.mkdir(parents=True, exist_ok=True)
    print(f"{machine.processor()}, {machine.CORES} cores")
    for name in arguments.suites or SUITES:
        SUITES[name](bench)
    if bench.comparisons:
        plot.draw(bench.comparisons, bench.folder / "speed.png")
        print(f"\nThe plot is {bench.folder / 'speed.png'}")


if __name__ == "__main__":
    main()
