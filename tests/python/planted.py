import numpy as np


def planted(rows=120, cols=40, noise=0.0):
    """A matrix of rank 2 with 4% outliers, and its true L and S."""
    rng = np.random.default_rng(3)
    low_rank = rng.normal(size=(rows, 2)) @ rng.normal(size=(2, cols))
    sparse = rng.choice([0, -10, 10], (rows, cols), p=[0.96, 0.02, 0.02])
    return low_rank + sparse + rng.normal(0, noise, (rows, cols)), low_rank, sparse
