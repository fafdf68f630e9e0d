"""Times ranksplit beside its peers, and against the machine's limits. Prints Markdown."""

import argparse
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path

import machine
import plot
from runners import HERE, Run, judge_ranksplit, run_on_ranks, run_peer, run_ranksplit
from workloads import VTEST, clip, planted

EXACT = "--noise 0 --no-nonneg"


@dataclass
class Bench:
    folder: Path
    comparisons: dict[str, list[Run]] = field(default_factory=dict)

    def compare(self, work: str, runs: list[Run]) -> None:
        """The first run is ranksplit's."""
        self.comparisons[work] = runs
        print(f"\n**{work}**\n")
        print("| tool | problem | seconds | times ours | objective | rank | error | peak MiB |")
        print("|---|---|---|---|---|---|---|---|")
        for run in runs:
            error = "" if run.error is None else f"{run.error:.1e}"
            print(
                f"| {run.tool} | {run.problem} | {run.seconds:.2f} "
                f"| {run.seconds / runs[0].seconds:.1f} | {run.objective:.1f} | {run.rank} "
                f"| {error} | {run.peak / 2**20:.0f} |"
            )


def bytes_an_entry(run: Run) -> str:
    return f"{run.peak / (run.report['rows'] * run.report['cols']):.2f} bytes an entry"


def video(bench: Bench) -> None:
    path = clip(bench.folder, 384, 288, 400)
    ours = run_ranksplit(path, repeats=5)
    pyrpca = run_peer("pyrpca", path)
    bench.compare("vtest 384x288x400, defaults", [ours, pyrpca, run_peer("rpca", path, rank=2)])
    weak = run_ranksplit(path, OPENBLAS_CORETYPE="Prescott")
    print(f"\n{ours.report['iterations']} iterations, {bytes_an_entry(ours)};", end=" ")
    print(f"{weak.seconds:.2f} s with OpenBLAS's SSE3 kernels")

    for tol in (1e-3, 5e-4, 2e-4, 1e-4, 5e-5, 2e-5):
        flags = f"{EXACT} --tol {tol:g}"
        exact = run_ranksplit(path, f"{flags} --write none", repeats=1)
        if exact.objective <= pyrpca.objective:
            break
    exact.objective = judge_ranksplit(path, flags)["pcp_objective"]
    bench.compare("the same clip, to pyrpca's objective", [exact, pyrpca])
    print(f"\n`{flags}`, {exact.report['iterations']} iterations")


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
    print(
        f"\n`{flags}`; pyrpca with tol={tol:g}; with no flags {run_ranksplit(path).seconds:.2f} s"
    )


def one_iteration(path: Path, threads: int) -> tuple[float, float, float, int]:
    """Seconds, operations, bytes and rank: two runs differ by ten iterations and nothing else."""
    flags = f"--write none --tol 1e-5 --threads {threads} --max-iter"
    short, long = (run_ranksplit(path, f"{flags} {count}").report for count in (9, 19))
    seconds = long["seconds"]["iterate"] - short["seconds"]["iterate"]
    flops, moved = (long[key] - short[key] for key in ("flops", "bytes"))
    return seconds / 10, flops / 10, moved / 10, long["rank"]


def roofline(bench: Bench) -> None:
    path = clip(bench.folder, 384, 288, 400)
    rate, bandwidth = machine.product_rate(), machine.bandwidth()
    seconds, flops, moved, _ = one_iteration(path, machine.CORES)
    alone = one_iteration(path, 1)[0]
    print(f"\nmachine: {rate / 1e9:.0f} GFLOP/s, {bandwidth / 1e9:.1f} GB/s")
    print(f"iteration: {flops / seconds / 1e9:.0f} GFLOP/s, {moved / seconds / 1e9:.1f} GB/s,")
    print(f"{max(flops / rate, moved / bandwidth) / seconds:.0%} of the roofline;")
    print(f"{machine.CORES} threads are {alone / seconds:.2f} times as fast as one")


def length(bench: Bench) -> None:
    print("\n| frames | rank | seconds an iteration | ps / (m n rank) | ps / (m n^2) |")
    print("|---|---|---|---|---|")
    for frames in (400, 1600):
        seconds, _, _, rank = one_iteration(clip(bench.folder, 192, 144, frames), machine.CORES)
        each = seconds / (192 * 144 * frames) * 1e12
        print(f"| {frames} | {rank} | {seconds:.3f} | {each / rank:.1f} | {each / frames:.1f} |")


def whole(bench: Bench) -> None:
    path = Path(shutil.copy(VTEST, bench.folder))
    print("\n| all of vtest.avi | read s | solve s | refine s | write s | rank | peak memory |")
    print("|---|---|---|---|---|---|---|")
    for flags in ("--gray --write mask", ""):
        run = run_ranksplit(path, flags, repeats=1)
        times = " | ".join(
            f"{run.report['seconds'][key]:.1f}" for key in ("read", "solve", "refine", "write")
        )
        print(f"| {flags or 'no flags'} | {times} | {run.rank} | {bytes_an_entry(run)} |")


def ranks(bench: Bench) -> None:
    print("\n| ranks | solve s | peak MiB of each | summed MB | moved MB of each |")
    print("|---|---|---|---|---|")
    for count in (1, 2, 3):
        run = run_on_ranks(clip(bench.folder, 384, 288, 400), count)
        shares = run.report.get("ranks", [{"peak_bytes": run.peak}])
        peaks = ", ".join(f"{share['peak_bytes'] / 2**20:.0f}" for share in shares)
        moved = ", ".join(f"{share.get('moved_bytes', 0) / 1e6:.0f}" for share in shares)
        summed = shares[0].get("summed_bytes", 0) / 1e6
        print(
            f"| {count} | {run.report['seconds']['solve']:.2f} | {peaks} | {summed:.1f} | {moved} |"
        )


SUITES = {suite.__name__: suite for suite in (video, small, square, roofline, length, whole, ranks)}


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
