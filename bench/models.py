"""What windows and saved models cost in F-measure, and how fast a model splits frames.

    python3 bench/models.py quality CDNET_FOLDER
    python3 bench/models.py speed VIDEO

It calls libranksplit itself, so that no time goes to files. Needs NumPy, Pillow and
opencv-python-headless.
"""

import argparse
import ctypes
import sys
import time
from collections.abc import Callable
from ctypes import byref, c_double, c_int, c_int64, c_size_t, c_void_p
from itertools import pairwise
from pathlib import Path

import cv2  # type: ignore[import-not-found, unused-ignore]
import numpy as np
from cdnet import SEQUENCES, Bytes, f_measure, print_table, read_frames, read_truth


class Settings(ctypes.Structure):
    """ranksplit_settings, with room for the fields that keep their defaults."""

    _fields_ = (
        ("struct_size", c_size_t),
        ("weights_and_steps", c_double * 5),
        ("tol", c_double),
        ("max_iter", c_int64),
        ("nonneg", c_int),
        ("rest", c_int64 * 64),
    )


def struct(*fields: object) -> ctypes.Structure:
    """A public struct: its own size, then these ctypes values."""
    types = [c_size_t, *map(type, fields)]
    layout = {"_fields_": [(f"field{i}", kind) for i, kind in enumerate(types)]}
    kind = type("Struct", (ctypes.Structure,), layout)
    made: ctypes.Structure = kind(ctypes.sizeof(kind), *fields)
    return made


def as_matrix(frames: Bytes) -> ctypes.Structure:
    sizes = map(c_int64, (frames[0].size, len(frames), 0))
    return struct(c_void_p(frames.ctypes.data), c_int(0), c_int(0), *sizes)


class Library:
    """Frames are (frames, height, width, channels). Models and splitters live until the exit."""

    def __init__(self, path: Path, most_solved: int) -> None:
        self.library = ctypes.CDLL(str(path.resolve()))
        self.most_solved = most_solved

    def pick(self, count: int) -> list[int]:
        """Which of so many frames are solved."""
        solved = min(count, self.most_solved)
        return [i * count // solved for i in range(solved)]

    def call(self, name: str, *arguments: object) -> None:
        message = ctypes.create_string_buffer(512)
        if self.library[f"ranksplit_{name}"](*arguments, message):
            sys.exit(message.value.decode())

    def solve(self, frames: Bytes) -> c_void_p:
        """With the program's defaults for frames: a gap of 1e-3, and L >= 0."""
        settings = Settings()
        self.library.ranksplit_default_settings(byref(settings), c_size_t(ctypes.sizeof(settings)))
        settings.tol, settings.nonneg = 1e-3, 1
        result = c_void_p()
        self.call("decompose", byref(as_matrix(frames)), byref(settings), byref(result))
        return result

    def model(
        self, result: c_void_p, frames: Bytes, refine: bool = True, previous: int | None = None
    ) -> c_void_p:
        _, height, width, channels = frames.shape
        shape = c_int64(width), c_int64(height), c_int(channels)
        model = c_void_p()
        settings = struct(*shape, c_int(refine), c_void_p(previous))
        self.call("model_create", result, byref(settings), byref(model))
        return model

    def splitter(self, model: c_void_p) -> c_void_p:
        splitter = c_void_p()
        self.call("splitter_create", model, None, byref(splitter))
        return splitter

    def result_masks(self, result: c_void_p, model: c_void_p, frames: Bytes) -> Bytes:
        masks = np.empty(frames.shape[:3], np.uint8)
        place = c_int64(0), c_int64(len(frames)), c_void_p(masks.ctypes.data)
        self.call("result_masks", result, self.splitter(model), *place)
        return masks

    def split(self, splitter: c_void_p, frames: Bytes) -> Bytes:
        masks = np.empty(frames.shape[:3], np.uint8)
        parts = struct(c_int(0), c_void_p(), c_void_p(), c_void_p(), c_void_p(masks.ctypes.data))
        self.call("split", splitter, byref(as_matrix(frames)), byref(parts))
        return masks

    def fit(self, frames: Bytes, previous: int | None = None) -> c_void_p:
        frames = frames[self.pick(len(frames))]
        result = self.solve(frames)
        model = self.model(result, frames, previous=previous)
        self.library.ranksplit_result_free(result)
        return model


def masks_in_windows(library: Library, frames: Bytes, count: int) -> Bytes:
    masks = []
    model = c_void_p()
    for first, end in pairwise(len(frames) * i // count for i in range(count + 1)):
        model = library.fit(frames[first:end], model.value)
        masks.append(library.split(library.splitter(model), frames[first:end]))
    return np.concatenate(masks)


def score_sequence(library: Library, sequence: Path) -> dict[str, float]:
    frames, truth = read_frames(sequence), read_truth(sequence)
    picked = library.pick(len(frames))
    some = frames[picked]
    start = time.perf_counter()
    result = library.solve(some)
    solved = time.perf_counter()
    model = library.model(result, some)
    library.result_masks(result, model, some)
    seconds = f"solve {solved - start:.2f} s, refinement {time.perf_counter() - solved:.2f} s"
    print(f"{sequence.name}, {len(some)} frames: {seconds}", file=sys.stderr)
    plain = library.result_masks(result, library.model(result, some, refine=False), some)
    plain_truth = {i: truth[frame] for i, frame in enumerate(picked) if frame in truth}
    library.library.ranksplit_result_free(result)
    masks = library.split(library.splitter(model), frames)
    half = len(frames) // 2
    applied = library.split(library.splitter(library.fit(frames[:half])), frames[half:])
    return {
        "refined": f_measure(masks, truth),
        "not refined, on the solved frames": f_measure(plain, plain_truth),
        "in three windows": f_measure(masks_in_windows(library, frames, 3), truth),
        "second half, by the whole clip's model": f_measure(masks[half:], truth, half),
        "second half, by the first half's model": f_measure(applied, truth, half),
    }


def compare_speed(library: Library, video: Path) -> None:
    capture = cv2.VideoCapture(str(video))
    pictures = []
    while (read := capture.read())[0]:
        pictures.append(cv2.cvtColor(read[1], cv2.COLOR_BGR2GRAY))
    frames = np.asarray(pictures, np.uint8)[..., None]
    half = len(frames) // 2
    splitter = library.splitter(library.fit(frames[:half]))
    mog2 = cv2.createBackgroundSubtractorMOG2()
    for frame in frames[:half]:
        mog2.apply(frame)
    runs: list[tuple[str, int, Callable[[Bytes], object]]] = [
        ("OpenCV MOG2, without clean-up", 1, lambda chunk: mog2.apply(chunk[0])),
        ("ranksplit, a frame a call", 1, lambda chunk: library.split(splitter, chunk)),
        ("ranksplit, 16 frames a call", 16, lambda chunk: library.split(splitter, chunk)),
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
    parser.add_argument("--library", type=Path, default=Path("build/libranksplit.so"))
    parser.add_argument("--solve", type=int, default=sys.maxsize, help="at most so many frames")
    options = parser.parse_args()
    library = Library(options.library, options.solve)
    if options.measure == "speed":
        compare_speed(library, options.input)
        return
    scores = [score_sequence(library, options.input / name) for name in options.sequences]
    print_table(options.sequences, {row: [each[row] for each in scores] for row in scores[0]})


if __name__ == "__main__":
    main()
