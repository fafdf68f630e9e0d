"""What the machine can do, for the roofline."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

CORES = len(os.sched_getaffinity(0))


def best_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(6):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def product_rate(threads: int) -> float:
    """Operations a second of a large single-precision matrix product."""
    size = 3000
    matrix, out = np.ones((2, size, size), np.float32)
    with threadpool_limits(threads):
        return 2 * size**3 / best_seconds(lambda: np.matmul(matrix, matrix, out=out))


def bandwidth() -> float:
    """Bytes a second, read plus written, of changing 512 MiB in place on all cores."""
    shares = np.ones((CORES, 2**27 // CORES), np.float32)
    with ThreadPoolExecutor(CORES) as pool:
        seconds = best_seconds(lambda: list(pool.map(lambda a: np.negative(a, out=a), shares)))
    return 2 * shares.nbytes / seconds


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), "unknown")
