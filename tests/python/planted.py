import numpy as np


def planted(rows=120, cols=40, noise=0.0):
    """A matrix of rank 2 with 4% outliers, and its true L and S."""
    rng = np.random.default_rng(3)
    low_rank = rng.normal(size=(rows, 2)) @ rng.normal(size=(2, cols))
    sparse = rng.choice([0, -10, 10], (rows, cols), p=[0.96, 0.02, 0.02])
    return low_rank + sparse + rng.normal(0, noise, (rows, cols)), low_rank, sparse


def faulty_table():
    """Of rank 2 and an offset, with a gap at (3, 4) and faults at (10, 2) and (20, 7).

    It gives the table and the truth, both 200 x 9.
    """
    rng = np.random.default_rng(1)
    truth = rng.uniform(5, 50, 9) + rng.normal(size=(200, 2)) @ rng.normal(size=(2, 9))
    given = truth + rng.normal(0, 0.05, truth.shape)
    given[3, 4], given[10, 2], given[20, 7] = np.nan, given[10, 2] - 9, given[20, 7] + 3
    return given, truth
