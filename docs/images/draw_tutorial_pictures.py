"""Draws the tutorials' pictures from their results. Needs NumPy, Pillow and matplotlib.

Follow the three tutorials, and then run this in the same folder:

    python3 docs/images/draw_tutorial_pictures.py
"""

import io
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from PIL import Image

HERE = Path(__file__).resolve().parent
VIDEO, CELL, GREENHOUSE = Path("out-video"), Path("out-cell"), Path("out-greenhouse")

Array = NDArray[Any]


def save(name: str) -> None:
    """Saves the current figure with a palette, which keeps the file small."""
    drawn = io.BytesIO()
    plt.savefig(drawn, format="png", dpi=100, bbox_inches="tight", pad_inches=0.05)
    plt.close()
    picture = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=8)
    picture.save(HERE / f"tutorial-{name}.png", optimize=True)


def read_picture(folder: Path, frame: int) -> Array:
    return np.asarray(Image.open(folder / f"{frame:06d}.png"))


def read_table(path: Path) -> Array:
    return np.asarray(np.genfromtxt(path, delimiter=",", names=True))


def draw_grid(rows: dict[int, dict[str, Array]], height: float) -> None:
    """A row of named pictures for each frame. Grey ones run from 0 to 255."""
    _, grid = plt.subplots(len(rows), 4, figsize=(8, height), layout="constrained")
    for row, (frame, views) in enumerate(rows.items()):
        grid[row, 0].set_ylabel(f"frame {frame}")
        for axes, (name, view) in zip(grid[row], views.items(), strict=True):
            axes.imshow(view, cmap="gray", vmin=0, vmax=255)
            axes.set(xticks=[], yticks=[], title="" if row else name)


def draw_paths(objects: Array) -> None:
    for number in np.unique(objects["id"]).astype(int):
        path = objects[objects["id"] == number]
        plt.plot(path["x"], path["y"], ".-", color=f"C{number - 1}", linewidth=1, markersize=2)
    plt.axis("off")


def draw_video() -> None:
    def read_input(frame: int) -> Array:
        return np.asarray(Image.open(f"data/street/frames/{frame:03d}.jpg"))

    parts = ("background", "foreground", "mask")
    rows = {
        frame: {"input": read_input(frame)}
        | {name: read_picture(VIDEO / "split" / name, frame) for name in parts}
        for frame in (22, 52)
    }
    draw_grid(rows, 3.2)
    save("video-parts")

    frame, objects = 38, read_table(VIDEO / "objects" / "objects.csv")
    plt.figure(figsize=(5, 3.75))
    plt.imshow(read_input(frame), alpha=0.55)
    draw_paths(objects)
    for box in objects[objects["frame"] == frame]:
        corner, colour = (box["left"] - 0.5, box["top"] - 0.5), f"C{box['id'] - 1:.0f}"
        outline = plt.Rectangle(corner, box["width"], box["height"], fill=False, color=colour)
        plt.gca().add_patch(outline)
        plt.text(corner[0], corner[1] - 2, f"id {box['id']:.0f}")
    save("video-paths")


def draw_microscopy() -> None:
    background = np.load(CELL / "arrays" / "low_rank.npy")
    vesicles = np.load(CELL / "vesicles.npy")
    stack = background + vesicles
    rows = {
        frame: {
            "input": stack[frame - 1] * 255 / stack.max(),
            "background": background[frame - 1] * 255 / stack.max(),
            "difference, 3x as bright": vesicles[frame - 1] * 3 * 255 / stack.max(),
            "mask": read_picture(CELL / "split" / "mask", frame),
        }
        for frame in (1, len(stack))
    }
    draw_grid(rows, 3.2)
    save("microscopy-parts")

    plt.figure(figsize=(5, 3.75))
    plt.imshow(background[0], cmap="gray", vmax=2 * stack.max())
    places = np.load(CELL / "true_places.npy")
    true_paths = plt.plot(places[..., 0], places[..., 1], color="white", linewidth=3.5)
    draw_paths(read_table(CELL / "objects" / "objects.csv"))
    labels = ["true", "found, a colour for each id"]
    handles = [true_paths[0], plt.gca().lines[len(true_paths)]]
    plt.legend(handles, labels, loc="lower center", ncols=2, facecolor="0.8", borderaxespad=0)
    save("microscopy-paths")


def draw_table() -> None:
    hours = np.arange(11 * 24, 18 * 24)
    days = 1 + hours / 24
    given, filled, truth = (
        read_table(GREENHOUSE / name)["air_south_C"][hours]
        for name in ("june.csv", "june/filled.csv", "true_values.csv")
    )
    replaced = given != filled
    plt.figure(figsize=(9, 2.8))
    plt.plot(days, truth, color="0.75", label="truth")
    plt.plot(days[~replaced], given[~replaced], ".", color="0.2", markersize=4, label="reading")
    plt.plot(days[replaced], given[replaced], "x", color="C3", markersize=5, label="flagged")
    plt.plot(days[replaced], filled[replaced], ".", color="C0", label="filled in")
    plt.gca().set(xlabel="day of June", ylabel="air_south_C")
    plt.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    save("table-week")


if __name__ == "__main__":
    plt.rcParams.update({"font.size": 9, "axes.titlesize": 10})
    draw_video()
    draw_microscopy()
    draw_table()
