"""Makes the benchmark's inputs as .npy files, and judges an L for them."""

import os
import subprocess
from pathlib import Path

import numpy as np
import numpy.typing as npt

Matrix = npt.NDArray[np.float64]

VTEST = Path(os.environ.get("VTEST", "/usr/share/doc/opencv-doc/examples/data/vtest.avi"))


def clip(folder: Path, width: int, height: int, frames: int) -> Path:
    """vtest in grey. Past its end it plays backwards, then forwards again."""
    path = folder / f"vtest-{width}x{height}x{frames}.npy"
    if not path.exists():
        scale = f"scale={width}:{height}:flags=area"
        command = ["ffmpeg", "-v", "error", "-i", str(VTEST), "-vf", scale, "-pix_fmt", "gray"]
        raw = subprocess.check_output([*command, "-f", "rawvideo", "-"])
        video = np.frombuffer(raw, np.uint8).reshape(-1, height, width)
        np.save(path, np.concatenate([video, video[::-1], video])[:frames])
    return path


def in_sixteen_bits(path: Path) -> Path:
    """The same clip over the whole range of 16 bits."""
    deep = path.with_suffix(".16.npy")
    np.save(deep, np.load(path).astype(np.uint16) * 257)
    return deep


def truth_of(path: Path) -> Path:
    return path.with_suffix(".truth.npy")


def planted(folder: Path, size: int, rank: int, corrupted: float) -> Path:
    """As Candes, Li, Ma and Wright: factors of N(0, 1 / size), and errors of +-1."""
    path = folder / f"planted-{size}.npy"
    rng = np.random.default_rng(0)
    low_rank = rng.standard_normal((size, rank)) @ rng.standard_normal((rank, size)) / size
    errors = (rng.random((size, size)) < corrupted) * rng.choice([-1, 1], (size, size))
    np.save(truth_of(path), low_rank)
    np.save(path, low_rank + errors)
    return path


def as_matrix(path: Path) -> Matrix:
    """A frame becomes a column."""
    array = np.load(path).astype(np.float64)
    return np.asarray(array.reshape(len(array), -1).T if array.ndim == 3 else array)


def judge(path: Path, low_rank: Matrix) -> dict[str, float]:
    """The objective of exact PCP with S = M - L, the rank, and the error where L is known.

    The ghost share is that of L's entries which are over 20 levels from their row's median. In
    vtest nobody stands still for long, so that median is the empty scene.
    """
    matrix = as_matrix(path)
    values = np.linalg.svd(low_rank, compute_uv=False)
    sparse_term = np.abs(matrix - low_rank).sum() / np.sqrt(max(matrix.shape))
    figures = {
        "pcp_objective": float(values.sum() + sparse_term),
        "rank": int((values > 1e-7 * values[0]).sum()),
        "ghost_share": float(np.mean(np.abs(low_rank - np.median(matrix, axis=1)[:, None]) > 20)),
    }
    if truth_of(path).exists():
        truth = np.load(truth_of(path))
        figures["error"] = float(np.linalg.norm(low_rank - truth) / np.linalg.norm(truth))
    return figures
