"""F-measures of ranksplit's masks and OpenCV's on 23 labelled sequences, and ghost shares.

    python bench/masks.py DATA_FOLDER [--only ranksplit] [--sequences highway ...]

docs/test-data.md says what the folder holds. Needs NumPy, Pillow and opencv-python-headless.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2  # type: ignore[import-not-found, unused-ignore]
import numpy as np
from cdnet import Bytes, f_measure, ghost_share, read_frames, read_truth
from PIL import Image

KINDS = {
    "still camera": {
        "cdnet": "highway office traffic canoe fall peopleInShade",
        "sbi": "Board CaVignal Foliage HighwayI IBMtest2 Toscana",
    },
    "short and noisy": {"ucsd": "birds boats bottle freeway ocean peds rain"},
    "moving camera": {"ucsd": "cyclists hockey skiing", "davis": "car-shadow"},
}
REFERENCE = "background-from-masks.png"

Scores = dict[str, float]  # by method


def clean_up(mask: Any) -> Bytes:  # noqa: ANN401 (OpenCV's array type)
    """A 5x5 median, a closing, and holes filled, of a mask of 0 and 1."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))
    closed = cv2.morphologyEx(cv2.medianBlur(mask, 5), cv2.MORPH_CLOSE, disc)
    flooded: Any = np.pad(closed, 1)
    cv2.floodFill(flooded, np.zeros(np.add(flooded.shape, 2), np.uint8), (0, 0), (2,))
    return np.asarray(flooded[1:-1, 1:-1] != 2, np.uint8)


RIVALS: dict[str, Callable[[], cv2.BackgroundSubtractor]] = {
    "MOG2": cv2.createBackgroundSubtractorMOG2,
    "KNN": cv2.createBackgroundSubtractorKNN,
}


def read_grey(file: Path) -> Bytes:
    return np.asarray(Image.open(file).convert("L"))


def score_rivals(sequence: Path) -> tuple[Scores, Scores]:
    """F-measures, and the ghost share of a temporal median if there is a reference."""
    frames, truth = read_frames(sequence), read_truth(sequence)
    scores, ghosts = {}, {}
    for name, create in RIVALS.items():
        subtractor = create()
        # OpenCV labels shadows 127; they count as background.
        found = (np.asarray(subtractor.apply(frame) == 255, np.uint8) for frame in frames)
        masks = [clean_up(mask) if i in truth else mask for i, mask in enumerate(found)]
        scores[name] = f_measure(np.stack(masks), truth)
    if (sequence / REFERENCE).exists():
        median = Image.fromarray(np.median(frames, axis=0).astype(np.uint8)).convert("L")
        ghosts["temporal median"] = ghost_share(
            np.asarray(median)[None], read_grey(sequence / REFERENCE)
        )
    return scores, ghosts


def score_ranksplit(program: Path, sequence: Path, flags: list[str]) -> tuple[Scores, Scores]:
    """The F-measure, and the ghost share of background/ if there is a reference."""
    has_reference = (sequence / REFERENCE).exists()
    ghosts = {}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out"
        write = "--write=mask,background" if has_reference else "--write=mask"
        decompose = ["decompose", str(sequence / "input"), "-o", str(out), write]
        done = subprocess.run([program, *decompose, "--quiet", *flags], check=False)
        if done.returncode not in (0, 3):  # 3 has written the masks, and said it did not converge
            sys.exit(done.returncode)
        scores = subprocess.check_output([program, "score", out / "mask", sequence, "--json"])
        if has_reference:
            backgrounds = np.stack([read_grey(file) for file in (out / "background").iterdir()])
            ghosts["ranksplit"] = ghost_share(backgrounds, read_grey(sequence / REFERENCE))
    return {"ranksplit": float(json.loads(scores)["f_measure"] or 0)}, ghosts


def print_rows(title: str, rows: dict[str, Scores], form: str) -> None:
    """A Markdown table with a row for each sequence, and their mean."""
    if not rows:
        return
    methods = list(next(iter(rows.values())))
    means = {method: sum(row[method] for row in rows.values()) / len(rows) for method in methods}
    print("|", title, "|", " | ".join(methods), "|")
    print("|---" * (len(methods) + 1) + "|")
    for name, row in {**rows, "**mean**": means}.items():
        print("|", name, "|", " | ".join(format(row[method], form) for method in methods), "|")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Other flags go to ranksplit decompose.")
    parser.add_argument("data", type=Path, help="the folder that holds cdnet, sbi, ucsd and davis")
    parser.add_argument("--sequences", nargs="+", help="by name; all by default")
    parser.add_argument("--program", type=Path, default=Path("build/ranksplit"))
    parser.add_argument("--only", choices=["ranksplit", "rivals"])
    options, flags = parser.parse_known_args()
    ghost_rows: dict[str, Scores] = {}
    for kind, sets in KINDS.items():
        rows: dict[str, Scores] = {}
        for folder, name in [(key, word) for key in sets for word in sets[key].split()]:
            if options.sequences and name not in options.sequences:
                continue
            print(name, file=sys.stderr)
            sequence = options.data / folder / name
            results = []
            if options.only != "rivals":
                results.append(score_ranksplit(options.program, sequence, flags))
            if options.only != "ranksplit":
                results.append(score_rivals(sequence))
            for scores, ghosts in results:
                rows.setdefault(f"{folder}/{name}", {}).update(scores)
                if ghosts:
                    ghost_rows.setdefault(f"{folder}/{name}", {}).update(ghosts)
        print_rows(kind, rows, ".3f")
    print_rows("ghost share", ghost_rows, ".2%")


if __name__ == "__main__":
    main()
