"""Draw a fluorescence time-lapse: vesicles that move through a cell which glows and bleaches."""

import argparse
import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

WIDTH, HEIGHT, FRAMES = 160, 120, 100
VESICLES = 8
VESICLE_SIGMA = 1.8  # pixels
VESICLE_PHOTONS = (150, 400)  # the range of a vesicle's peak, before bleaching
CAMERA_OFFSET, CAMERA_GAIN, READ_NOISE = 100, 2.0, 3.0  # counts, counts a photon, counts
SEED = 1

Pixels = NDArray[np.float64]
Y, X = np.indices((HEIGHT, WIDTH), dtype=np.float64)


def spot(x: float, y: float, sigma: float) -> Pixels:
    return np.asarray(np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * sigma**2)))


def oval(x: float, y: float, half_width: float, half_height: float) -> Pixels:
    """1 inside and 0 outside, with a soft edge."""
    radius = np.hypot((X - x) / half_width, (Y - y) / half_height)
    return np.asarray(0.5 - 0.5 * np.tanh(10 * (radius - 1)))


def draw_cell(rng: np.random.Generator) -> Pixels:
    """In photons. Its granules look like vesicles, but they stay where they are."""
    cell = 220 * oval(80, 60, 72, 52) + 350 * oval(62, 52, 22, 16)
    for _ in range(14):
        x, y = rng.uniform(30, 130), rng.uniform(28, 92)
        cell += rng.uniform(*VESICLE_PHOTONS) * spot(x, y, rng.uniform(1.8, 3))
    return cell


def wander(rng: np.random.Generator) -> Pixels:
    """A vesicle's x and y in each frame. It turns at random, and back at the cell's edge."""
    x, y = rng.uniform(35, 125), rng.uniform(32, 88)
    heading, speed = rng.uniform(0, 2 * math.pi), rng.uniform(0.8, 1.8)
    path = []
    for _ in range(FRAMES):
        path.append((x, y))
        heading += rng.normal(0, 0.2)
        if math.hypot((x - 80) / 64, (y - 60) / 44) > 1:
            heading = math.atan2(60 - y, 80 - x) + rng.normal(0, 0.5)
        x, y = x + speed * math.cos(heading), y + speed * math.sin(heading)
    return np.array(path)


def write_stack(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    cell = draw_cell(rng)
    paths = np.stack([wander(rng) for _ in range(VESICLES)], axis=1)  # (frames, vesicles, 2)
    peaks = rng.uniform(*VESICLE_PHOTONS, VESICLES)
    lamp = 0.5 + 0.5 * spot(70, 55, 60)
    pages, backgrounds = [], []
    for index, places in enumerate(paths):
        time = index / (FRAMES - 1)
        light = lamp * rng.normal(1, 0.02)
        still = light * (30 + cell * math.exp(-0.7 * time))
        moving = np.zeros_like(still)
        for peak, (x, y) in zip(peaks, places, strict=True):
            moving += light * peak * math.exp(-0.3 * time) * spot(x, y, VESICLE_SIGMA)
        counts = CAMERA_GAIN * rng.poisson(still + moving)
        counts = counts + rng.normal(CAMERA_OFFSET, READ_NOISE, still.shape)
        pages.append(Image.fromarray(np.rint(counts).astype(np.uint16)))
        backgrounds.append(CAMERA_OFFSET + CAMERA_GAIN * still)
    folder.mkdir(parents=True, exist_ok=True)
    pages[0].save(folder / "stack.tif", save_all=True, append_images=pages[1:])
    np.save(folder / "true_background.npy", np.array(backgrounds, np.float32))
    np.save(folder / "true_places.npy", paths)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    write_stack(parser.parse_args().folder)
