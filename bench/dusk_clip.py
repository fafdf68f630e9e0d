"""A drawn hour of a street from day to night, in grey, with its true masks.

The sky darkens sooner than the ground, a house's shadow creeps across it, and a street lamp fades
in. Every 16 seconds a dark or a bright figure crosses, which takes 6 of them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.float64]

WIDTH, HEIGHT = 160, 120
FRAMES = 25 * 3600
_Y, _X = np.indices((HEIGHT, WIDTH))
_PAINT = 0.55 + 0.15 * np.sin(_X / 9) * np.cos(_Y / 7)
_PAINT += np.random.default_rng(0).uniform(-0.08, 0.08, _PAINT.shape)
_LAMP = np.exp(-((_X - 120) ** 2 + (_Y - 80) ** 2) / 1200)


def light(number: int) -> Levels:
    time = number / FRAMES
    daylight = 250 * np.where(_Y < 30, 0.05**time, 0.1**time)
    shadow = 1 - 0.35 * (1 - time) / (1 + np.exp((_X - 20 - 110 * time) / 3)) * (_Y >= 30)
    levels: Levels = daylight * shadow + 90 * np.clip(5 * time - 3, 0, 1) * _LAMP
    return levels


def scene(number: int) -> Levels:
    levels: Levels = light(number) * _PAINT
    return levels


def objects(number: int) -> Levels:
    """The share of the light that a figure reflects, or 0 where there is none."""
    crossing, step = divmod(number, 400)
    figure = np.zeros((HEIGHT, WIDTH))
    if step < 150:
        top = 35 + crossing * 17 % 60
        figure[top : top + 22, step : step + 10] = 0.12 if crossing % 2 else 0.97
    return figure


def as_y4m() -> Iterator[bytes]:
    rng = np.random.default_rng(1)
    yield f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F25:1 Cmono\n".encode()
    for number in range(FRAMES):
        figure = objects(number)
        frame = light(number) * np.where(figure > 0, figure, _PAINT)
        frame += 1.5 * rng.standard_normal(frame.shape, np.float32)
        yield b"FRAME\n" + np.rint(frame).clip(0, 255).astype(np.uint8).tobytes()
