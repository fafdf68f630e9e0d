"""Reads sequences laid out like those of changedetection.net, and scores masks by its rules."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Bytes = NDArray[np.uint8]

SEQUENCES = ["highway", "office", "traffic", "canoe"]


def frame_files(sequence: Path) -> list[Path]:
    return sorted((sequence / "input").glob("in*"))


def read_frames(sequence: Path) -> Bytes:
    """(frames, height, width, 3), in RGB."""
    return np.stack([np.asarray(Image.open(file).convert("RGB")) for file in frame_files(sequence)])


def read_truth(sequence: Path) -> dict[int, Bytes]:
    """The true masks that count, by frame from 0."""
    limits = sequence / "temporalROI.txt"
    first, last = map(int, limits.read_text().split()) if limits.exists() else (1, 10**9)
    files = {int(file.stem[2:]): file for file in (sequence / "groundtruth").glob("gt*.png")}
    places = {int(file.stem[2:]): place for place, file in enumerate(frame_files(sequence))}
    return {
        places[number]: np.asarray(Image.open(file).convert("L"))
        for number, file in files.items()
        if first <= number <= last and number in places
    }


def f_measure(masks: Bytes, truth: dict[int, Bytes], first: int = 0) -> float:
    """masks[0] is that of frame `first`."""
    hits = errors = 0
    for frame, labels in truth.items():
        if frame >= first:
            found = masks[frame - first] != 0
            hits += int(np.count_nonzero(found & (labels == 255)))
            errors += int(np.count_nonzero(np.where(found, labels <= 50, labels == 255)))
    return 2 * hits / (2 * hits + errors)


def ghost_share(backgrounds: Bytes, reference: Bytes) -> float:
    """The share of the pixels of grey pictures that are over 20 levels from the reference."""
    return float(np.mean([np.abs(one.astype(int) - reference) > 20 for one in backgrounds]))


def print_table(sequences: list[str], rows: dict[str, list[float]]) -> None:
    print("| |", " | ".join(sequences), "| mean |")
    print("|---" * (len(sequences) + 2) + "|")
    for name, scores in rows.items():
        figures = [*scores, sum(scores) / len(scores)]
        print("|", name, "|", " | ".join(f"{figure:.3f}" for figure in figures), "|")
