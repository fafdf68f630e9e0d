"""F-measures of ranksplit's masks, OpenCV's and a temporal median's on changedetection.net.

    python bench/masks.py CDNET_FOLDER [--only ranksplit] [--sequences highway ...]

Needs NumPy, Pillow and opencv-python-headless.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cv2  # type: ignore[import-not-found, unused-ignore]
import numpy as np
from cdnet import SEQUENCES, Bytes, f_measure, print_table, read_frames, read_truth


def clean_up(mask: Any) -> Bytes:  # noqa: ANN401 (OpenCV's array type)
    """A 5x5 median, a closing, and holes filled, of a mask of 0 and 1."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))
    closed = cv2.morphologyEx(cv2.medianBlur(mask, 5), cv2.MORPH_CLOSE, disc)
    flooded: Any = np.pad(closed, 1)
    cv2.floodFill(flooded, np.zeros(np.add(flooded.shape, 2), np.uint8), (0, 0), (2,))
    return np.asarray(flooded[1:-1, 1:-1] != 2, np.uint8)


def subtract(subtractor: cv2.BackgroundSubtractor, frames: Bytes) -> Iterator[Bytes]:
    """OpenCV labels shadows 127; they count as background."""
    for frame in frames:
        yield np.asarray(subtractor.apply(frame) == 255, np.uint8)


def temporal_median(frames: Bytes) -> Iterator[Bytes]:
    """In grey. A deviation is 1.4826 median absolute deviations, and at least 2 grey levels."""
    grey = np.stack([cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) for frame in frames])
    sample = grey[::5].astype(np.float32)
    median = np.median(sample, axis=0)
    deviation = np.maximum(1.4826 * np.median(np.abs(sample - median), axis=0), 2)
    for frame in grey:
        yield np.asarray(np.abs(frame - median) > 4 * deviation, np.uint8)


RIVALS: dict[str, Callable[[Bytes], Iterator[Bytes]]] = {
    "OpenCV MOG2": lambda frames: subtract(cv2.createBackgroundSubtractorMOG2(), frames),
    "OpenCV KNN": lambda frames: subtract(cv2.createBackgroundSubtractorKNN(), frames),
    "temporal median, 4 robust deviations a pixel": temporal_median,
}


def score_ranksplit(program: Path, sequence: Path, flags: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out"
        decompose = ["decompose", str(sequence / "input"), "-o", str(out), "--write", "mask"]
        done = subprocess.run([program, *decompose, "--quiet", *flags], check=False)
        if done.returncode not in (0, 3):  # 3 has written the masks, and said it did not converge
            sys.exit(done.returncode)
        scores = subprocess.check_output([program, "score", out / "mask", sequence, "--json"])
    return float(json.loads(scores)["f_measure"] or 0)


def main() -> None:
    parser = argparse.ArgumentParser(description="Other flags go to ranksplit decompose.")
    parser.add_argument("cdnet", type=Path, help="the folder that holds the sequences")
    parser.add_argument("--sequences", nargs="+", default=SEQUENCES)
    parser.add_argument("--program", type=Path, default=Path("build/ranksplit"))
    parser.add_argument("--only", choices=["ranksplit", "rivals"])
    options, flags = parser.parse_known_args()
    rows: dict[str, list[float]] = {}
    for name in options.sequences:
        print(name, file=sys.stderr)
        sequence = options.cdnet / name
        if options.only != "ranksplit":
            frames, truth = read_frames(sequence), read_truth(sequence)
            for rival, find in RIVALS.items():
                found = enumerate(find(frames))
                masks = np.stack([clean_up(mask) if i in truth else mask for i, mask in found])
                rows.setdefault(rival, []).append(f_measure(masks, truth))
        if options.only != "rivals":
            score = score_ranksplit(options.program, sequence, flags)
            rows.setdefault("ranksplit", []).append(score)
    print_table(options.sequences, rows)


if __name__ == "__main__":
    main()
