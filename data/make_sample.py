"""Draw the sample scene: a street under passing clouds, with two cars, a walker and a ball."""

import argparse
import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

WIDTH, HEIGHT, FRAMES = 192, 144, 60
ZOOM = 4  # drawn this much larger and scaled down, for smooth edges
SENSOR_NOISE = 3.0  # grey levels
SEED = 1

Colour = tuple[int, int, int]
Pixels = NDArray[np.float64]


class Canvas:
    """A transparent layer, drawn on in the frame's coordinates."""

    def __init__(self) -> None:
        self.image = Image.new("RGBA", (WIDTH * ZOOM, HEIGHT * ZOOM))
        self.pen = ImageDraw.Draw(self.image)

    def box(self, x: float, y: float, width: float, height: float, colour: Colour) -> None:
        self.pen.rectangle([ZOOM * v for v in (x, y, x + width, y + height)], fill=colour)

    def disc(self, x: float, y: float, radius: float, colour: Colour) -> None:
        corners = (x - radius, y - radius, x + radius, y + radius)
        self.pen.ellipse([ZOOM * v for v in corners], fill=colour)

    def shape(self, points: list[tuple[float, float]], colour: Colour) -> None:
        self.pen.polygon([(ZOOM * x, ZOOM * y) for x, y in points], fill=colour)

    def pixels(self) -> tuple[Pixels, Pixels]:
        """The colours times the coverage, and the coverage from 0 to 1."""
        large = np.asarray(self.image, dtype=np.float64)
        small = large.reshape(HEIGHT, ZOOM, WIDTH, ZOOM, 4).mean(axis=(1, 3))
        return small[..., :3], small[..., 3:] / 255


def draw_house(canvas: Canvas, x: int, top: int, width: int, wall: Colour) -> None:
    canvas.box(x, top, width, 76 - top, wall)
    canvas.shape([(x - 2, top), (x + width / 2, top - 11), (x + width + 2, top)], (112, 66, 58))
    for window_y in range(top + 5, 66, 13):
        for window_x in range(x + 5, x + width - 7, 11):
            canvas.box(window_x, window_y, 6, 8, (66, 86, 112))


def draw_street(rng: np.random.Generator) -> Pixels:
    canvas = Canvas()
    canvas.box(0, 0, WIDTH, 60, (150, 186, 220))
    canvas.box(0, 60, WIDTH, 16, (96, 138, 82))
    draw_house(canvas, 6, 30, 38, (206, 178, 140))
    draw_house(canvas, 52, 18, 38, (184, 130, 112))
    draw_house(canvas, 136, 28, 49, (196, 196, 182))
    canvas.box(111, 52, 4, 24, (92, 68, 48))
    canvas.disc(113, 42, 15, (62, 116, 64))
    canvas.box(0, 76, WIDTH, 20, (178, 172, 162))
    canvas.box(0, 96, WIDTH, 48, (98, 100, 106))
    for x in range(4, WIDTH, 28):
        canvas.box(x, 119, 14, 1.5, (214, 214, 204))
    colours, _ = canvas.pixels()
    return colours * rng.normal(1, 0.015, (HEIGHT, WIDTH, 1))


def draw_car(canvas: Canvas, x: float, y: float, paint: Colour) -> None:
    canvas.box(x, y, 34, 8, paint)
    canvas.shape([(x + 6, y), (x + 11, y - 7), (x + 23, y - 7), (x + 28, y)], paint)
    canvas.shape([(x + 9, y), (x + 12, y - 5), (x + 22, y - 5), (x + 25, y)], (200, 226, 240))
    for wheel in (8, 26):
        canvas.disc(x + wheel, y + 8, 3.5, (22, 22, 24))


def draw_walker(canvas: Canvas, x: float, stride: float) -> None:
    for foot in (x - stride, x + stride):
        canvas.shape([(x - 2, 82), (x + 2, 82), (foot + 1.5, 93), (foot - 1.5, 93)], (34, 40, 78))
    canvas.box(x - 3, 71, 6, 12, (24, 96, 190))
    canvas.disc(x, 68, 3, (70, 44, 30))


def draw_movers(time: float) -> tuple[Pixels, Pixels]:
    """time runs from 0 to 1."""
    canvas = Canvas()
    draw_walker(canvas, 14 + 164 * time, 4 * math.sin(44 * time))
    canvas.disc(180 - 170 * time, 90 - 42 * abs(math.sin(11 * time)), 4, (250, 96, 20))
    draw_car(canvas, 190 - 300 * time, 104, (236, 200, 48))
    draw_car(canvas, -90 + 330 * time, 129, (214, 36, 40))
    return canvas.pixels()


def daylight(time: float) -> Pixels:
    """A gain for each column: the sun dims and returns, more on one side than on the other."""
    across = np.linspace(-1, 1, WIDTH, dtype=np.float64).reshape(1, WIDTH, 1)
    return 0.92 + 0.16 * math.cos(7 * time) + 0.08 * math.sin(10 * time) * across


def write_sample(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    street = draw_street(rng)
    for name in ("frames", "truth"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for index in range(FRAMES):
        time = index / (FRAMES - 1)
        movers, coverage = draw_movers(time)
        scene = (street * (1 - coverage) + movers) * daylight(time)
        noisy = np.rint(scene + rng.normal(0, SENSOR_NOISE, scene.shape)).clip(0, 255)
        stem = f"{index + 1:03d}"
        frame = Image.fromarray(noisy.astype(np.uint8))
        frame.save(folder / "frames" / f"{stem}.jpg", quality=82, subsampling=0, optimize=True)
        Image.fromarray(coverage[..., 0] >= 0.5).convert("L").save(folder / "truth" / f"{stem}.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent / "street")
    write_sample(parser.parse_args().folder)
