"""What windows and saved models cost in F-measure, and how fast a model splits frames.

    python bench/models.py quality CDNET_FOLDER
    python bench/models.py speed VIDEO

It calls the library through the package's private binding, so that no time goes to files or to
parts that are not scored. Needs ranksplit, Pillow and opencv-python-headless.
"""

import argparse
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import cv2  # type: ignore[import-not-found, unused-ignore]
import numpy as np
from cdnet import SEQUENCES, Bytes, f_measure, print_table, read_frames, read_truth

from ranksplit import _structs as c
from ranksplit import decompose
from ranksplit._library import Handle, call, lib
from ranksplit._model import new_splitter
from ranksplit._samples import Samples


def pick(count: int, most: int) -> list[int]:
    """Which of so many frames are solved."""
    solved = min(count, most)
    return [i * count // solved for i in range(solved)]


def fit(frames: Bytes, most: int, previous: Handle | None = None) -> Handle:
    """The model of frames that are (frames, height, width, channels)."""
    result = decompose(frames[pick(len(frames), most)])
    _, height, width, channels = frames.shape
    settings = c.ModelSettings(width=width, height=height, channels=channels, refine=True)
    settings.previous = previous._as_parameter_ if previous else None
    return Handle(lib.ranksplit_model_create, lib.ranksplit_model_free, result._handle, settings)


class Masker:
    def __init__(self, model: Handle) -> None:
        self.model = model  # it must outlive the splitter
        self.splitter = new_splitter(model, 1, None)

    def __call__(self, frames: Bytes) -> Bytes:
        masks = np.empty(frames.shape[:3], np.uint8)
        parts = c.Parts(mask=masks.ctypes.data)
        call(lib.ranksplit_split, self.splitter, Samples.take(frames).matrix(), parts)
        return masks


def masks_in_windows(frames: Bytes, most: int, count: int) -> Bytes:
    masks = []
    model = None
    for first, end in pairwise(len(frames) * i // count for i in range(count + 1)):
        model = fit(frames[first:end], most, model)
        masks.append(Masker(model)(frames[first:end]))
    return np.concatenate(masks)


def score_sequence(sequence: Path, most: int) -> dict[str, float]:
    frames, truth = read_frames(sequence), read_truth(sequence)
    picked = pick(len(frames), most)
    some = frames[picked]
    start = time.perf_counter()
    result = decompose(some)
    solved = time.perf_counter()
    assert result.mask is not None
    seconds = f"solve {solved - start:.2f} s, refinement {time.perf_counter() - solved:.2f} s"
    print(f"{sequence.name}, {len(some)} frames: {seconds}", file=sys.stderr)
    plain = np.asarray(decompose(some, refine=False).mask, np.uint8)
    plain_truth = {i: truth[frame] for i, frame in enumerate(picked) if frame in truth}
    masks = Masker(result.model._handle)(frames)
    half = len(frames) // 2
    applied = Masker(fit(frames[:half], most))(frames[half:])
    return {
        "refined": f_measure(masks, truth),
        "not refined, on the solved frames": f_measure(plain, plain_truth),
        "in three windows": f_measure(masks_in_windows(frames, most, 3), truth),
        "second half, by the whole clip's model": f_measure(masks[half:], truth, half),
        "second half, by the first half's model": f_measure(applied, truth, half),
    }


def compare_speed(video: Path, most: int) -> None:
    capture = cv2.VideoCapture(str(video))
    pictures = []
    while (read := capture.read())[0]:
        pictures.append(cv2.cvtColor(read[1], cv2.COLOR_BGR2GRAY))
    frames = np.asarray(pictures, np.uint8)[..., None]
    half = len(frames) // 2
    masks_of = Masker(fit(frames[:half], most))
    mog2 = cv2.createBackgroundSubtractorMOG2()
    for frame in frames[:half]:
        mog2.apply(frame)
    runs: list[tuple[str, int, Callable[[Bytes], object]]] = [
        ("OpenCV MOG2, without clean-up", 1, lambda chunk: mog2.apply(chunk[0])),
        ("ranksplit, a frame a call", 1, masks_of),
        ("ranksplit, 16 frames a call", 16, masks_of),
    ]
    for name, size, run in runs:
        start = time.perf_counter()
        for first in range(half, len(frames), size):
            run(frames[first : first + size])
        print(f"{name}: {(time.perf_counter() - start) / len(frames[half:]) * 1e3:.2f} ms a frame")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("measure", choices=["quality", "speed"])
    parser.add_argument("input", type=Path, help="the folder of the sequences, or a video")
    parser.add_argument("--sequences", nargs="+", default=SEQUENCES)
    parser.add_argument("--solve", type=int, default=sys.maxsize, help="at most so many frames")
    options = parser.parse_args()
    if options.measure == "speed":
        compare_speed(options.input, options.solve)
        return
    scores = [score_sequence(options.input / name, options.solve) for name in options.sequences]
    print_table(options.sequences, {row: [each[row] for each in scores] for row in scores[0]})


if __name__ == "__main__":
    main()
