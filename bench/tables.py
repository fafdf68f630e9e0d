"""Scores the default run on tables: real ones with hidden and spoilt cells, and planted ones.

    python bench/tables.py [--speed] [TABLE.csv ...]

Four real tables come with scikit-learn. A CSV file adds one; it has a header, and labels in its
first column. RANKSPLIT_PROGRAM names the program, if it is not build/ranksplit.
"""

import argparse
import os
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn import datasets
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

Table = NDArray[np.float64]
PROGRAM = os.environ.get("RANKSPLIT_PROGRAM", str(Path(__file__).parents[1] / "build/ranksplit"))
SEEDS = 3


def decompose(table: Table, *flags: str) -> tuple[Table, Table, float, float]:
    """L, S, and the run's CPU seconds on one thread and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "in.npy"), Path(folder, "out")
        np.save(source, table)
        usage = Path(folder, "usage")
        timed = ["/usr/bin/time", "-o", str(usage), "-f", "%U %S %M"]
        command = [PROGRAM, "decompose", str(source), "-o", str(out), "--threads=1", "--quiet"]
        subprocess.run([*timed, *command, *flags], check=True)
        user, system, kilobytes = map(float, usage.read_text().split())
        low_rank, sparse = np.load(out / "low_rank.npy"), np.load(out / "sparse.npy")
    return low_rank, sparse, user + system, kilobytes / 1000


def score_real(table: Table, seed: int) -> list[float]:
    """Hides a tenth of the cells, and moves 2% by 3 to 6 of their column's deviations."""
    rng = np.random.default_rng(seed)
    deviations = np.nanstd(table, axis=0)
    deviations[deviations == 0] = 1
    hidden = ~np.isnan(table) & (rng.random(table.shape) < 0.1)
    spoilt = ~np.isnan(table) & ~hidden & (rng.random(table.shape) < 0.02)
    moves = rng.choice([-1, 1], table.shape) * rng.uniform(3, 6, table.shape) * deviations
    given = np.where(hidden, np.nan, table + spoilt * moves)
    medians = np.nanmedian(given, axis=0)

    def fill_error(filled: Table) -> float:
        error, of_medians = (np.abs(guess - table) / deviations for guess in (filled, medians))
        return float(error[hidden].mean() / of_medians[hidden].mean())

    def share_found(misfits: Table) -> float:
        sizes = np.nan_to_num(np.abs(misfits) / deviations).ravel()
        largest = np.argsort(-sizes)[: spoilt.sum()]
        return float(np.mean(spoilt.ravel()[largest] & (sizes[largest] > 0)))

    low_rank, sparse, *_ = decompose(given)
    convex_low_rank, convex_sparse, *_ = decompose(given, "--solve=all", "--standardize")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It seldom meets its own stopping rule.
        imputed = IterativeImputer(random_state=seed).fit_transform(given)
    return [
        *map(fill_error, (low_rank, convex_low_rank, imputed)),
        *map(share_found, (sparse, convex_sparse, given - medians)),
    ]


def print_real(tables: dict[str, Table]) -> None:
    scores = np.array(
        [np.mean([score_real(t, seed) for seed in range(SEEDS)], axis=0) for t in tables.values()]
    )
    print("| | " + " | ".join([*tables, "mean"]) + " |\n|" + "---|" * (len(tables) + 2))
    names = [f"fill error, {who}" for who in ("ranksplit", "convex solve", "IterativeImputer")]
    names += [f"found, {who}" for who in ("ranksplit", "convex solve", "z-score")]
    for name, row in zip(names, scores.T, strict=True):
        print(f"| {name} | " + " | ".join(f"{value:.2f}" for value in [*row, row.mean()]) + " |")


def plant(rows: int, cols: int, rank: int, share: float, noise: float) -> tuple[Table, Table]:
    """A table whose outliers are uniform within 5 deviations of its entries, and its truth."""
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, cols))
    outliers = (rng.random(truth.shape) < share) * rng.uniform(-5, 5, truth.shape) * rank**0.5
    return truth + outliers + rng.normal(0, noise, truth.shape), truth


def print_planted(problems: list[tuple[int, int, int, float, float]]) -> None:
    print("\n| planted | rms error of L | convex solve | outliers known | flagged |", end="")
    print(" CPU seconds | convex solve | MB | convex solve |\n|" + "---|" * 9)
    for rows, cols, rank, share, noise in problems:
        table, truth = plant(rows, cols, rank, share, noise)
        ours, convex = decompose(table), decompose(table, "--solve=all")
        errors = [np.sqrt(np.mean((run[0] - truth) ** 2)) for run in (ours, convex)]
        errors.append(noise * np.sqrt(rank * (rows + cols - rank) / (table.size * (1 - share))))
        print(
            f"| {rows}x{cols}, rank {rank}, {share:.0%} outliers | "
            + " | ".join(f"{error:.3f}" for error in errors)
            + f" | {np.mean(ours[1] != 0):.2%} | {ours[2]:.1f} | {convex[2]:.1f} "
            + f"| {ours[3]:.0f} | {convex[3]:.0f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path)
    parser.add_argument("--speed", action="store_true", help="add two large planted tables")
    arguments = parser.parse_args()
    names = ("wine", "breast_cancer", "iris", "diabetes")
    tables = {name: getattr(datasets, f"load_{name}")().data for name in names}
    for path in arguments.tables:
        tables[path.stem] = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]
    print_real(tables)
    small = [(300, 80, 4, 0.05, 0.1), (400, 200, 10, 0.2, 0.1), (300, 300, 30, 0.1, 0.05)]
    small += [(300, 80, 4, 0.3, 0.1), (1000, 100, 5, 0.0, 0.1)]
    large = [(200_000, 30, 5, 0.05, 0.1), (2000, 2000, 100, 0.05, 0.5)]
    print_planted(small + large * arguments.speed)


if __name__ == "__main__":
    main()
