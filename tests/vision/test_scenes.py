"""The default masks and backgrounds of drawn clips, one for each kind of hard scene."""

import numpy as np
import pytest
from harness import OUT, decompose, f_measure, read_pictures
from PIL import Image

HEIGHT, WIDTH = 60, 80
Y, X = np.mgrid[:HEIGHT, :WIDTH]


def texture(seed, blur=1.5):
    """A smooth random field with a deviation of 1."""
    noise = np.random.default_rng(seed).normal(size=(HEIGHT, WIDTH))
    frequencies = np.hypot(np.fft.fftfreq(HEIGHT)[:, None], np.fft.fftfreq(WIDTH))
    field = np.fft.ifft2(np.fft.fft2(noise) * np.exp(-2 * (np.pi * blur * frequencies) ** 2)).real
    return field / field.std()


WALL = 120 + 20 * texture(0)


def box(left, top, width, height):
    return (left <= X) & (left + width > X) & (top <= Y) & (top + height > Y)


def disc(x, y, radius):
    return np.hypot(X - x, Y - y) < radius


def walker(count, top=44):
    return np.stack([box(3 * t % 90 - 9, top, 9, 12) for t in range(count)])


def split(clip, *flags, noise=1.5):
    """Masks and backgrounds of the clip, once it has noise and is in bytes."""
    noisy = clip + np.random.default_rng(1).normal(0, noise, clip.shape)
    np.save("in.npy", np.rint(noisy).clip(0, 255).astype(np.uint8))
    decompose("in.npy", "--write=mask,background", "--threads=1", *flags)
    return read_pictures(OUT / "mask") > 0, read_pictures(OUT / "background")


def test_clutter_does_not_become_the_background():
    rng = np.random.default_rng(2)
    clip, truth = np.tile(WALL, (80, 1, 1)), np.zeros((80, HEIGHT, WIDTH), bool)
    for frame, mask in zip(clip, truth, strict=True):
        for x, y, level in rng.uniform([15, 10, 15], [65, 50, 50], (4, 3)):
            leaf = disc(x, y, 17)
            frame[leaf] = level
            mask |= leaf
    assert truth[:, 25:35, 35:45].mean() > 0.75
    masks, backgrounds = split(clip)
    assert f_measure(masks, truth) > 0.97
    assert np.mean(np.abs(backgrounds - WALL) > 20) < 0.005


def test_small_faint_objects_are_found():
    dish = np.where(disc(40, 30, 36), 200, 30) + 2 * texture(3, 4)
    turns = 0.15 * np.arange(70)
    truth = np.stack(
        [
            disc(40 + 20 * np.cos(a), 30 + 20 * np.sin(a), 2.5)
            | disc(40 + 9 * np.sin(a), 30 + 9 * np.cos(a), 2.5)
            for a in turns
        ]
    )
    assert f_measure(split(dish - 20 * truth)[0], truth) > 0.95


def test_a_lamp_on_a_strip_of_floor_is_background():
    strip = box(0, 12, 50, 12)
    lit = WALL + 45 * strip * (np.arange(100) < 20)[:, None, None]
    truth = walker(100)
    masks, backgrounds = split(np.where(truth, 10, lit))
    assert f_measure(masks, truth) > 0.97
    assert np.abs(backgrounds - lit)[:20, strip].mean() < 3


def test_an_object_that_rests_for_most_of_the_clip_stays_an_object():
    truth = np.stack([disc(10 + 2 * min(t, 25), 30, 7) for t in range(100)])
    masks, backgrounds = split(np.where(truth, 30, WALL))
    assert f_measure(masks, truth) > 0.97
    assert np.abs(backgrounds[-1] - WALL)[truth[-1]].mean() < 3


def test_objects_are_found_from_day_to_night():
    truth = walker(240)
    light = np.geomspace(1, 0.1, 240)[:, None, None]
    masks, _ = split(light * np.where(truth, 230, WALL))
    assert min(map(f_measure, np.split(masks, 8), np.split(truth, 8))) > 0.9


def test_gusts_in_a_tree_are_not_objects():
    rng = np.random.default_rng(4)
    truth = walker(120)
    clip = np.tile(WALL, (120, 1, 1))
    for t, frame in enumerate(clip):
        leaves = 12 * texture(100 + t) + 70 * disc(*rng.uniform([5, 5], [75, 22]), 3)
        frame[:28] += leaves[:28]
    masks, _ = split(np.where(truth, 10, clip))
    assert f_measure(masks, truth) > 0.95


def test_a_hard_shadow_is_taken_off_its_object():
    ground = WALL[..., None] * [1.1, 1, 0.9]
    truth = np.stack([box(3 * t % 100 - 14, 8 + t // 34 * 14, 14, 16) for t in range(100)])
    shadows = np.stack([box(3 * t % 100 - 32, 16 + t // 34 * 14, 18, 8) for t in range(100)])
    lit = np.where(shadows[..., None], 0.45 * ground, ground)
    masks, _ = split(np.where(truth[..., None], [200, 40, 40], lit))
    assert f_measure(masks, truth) > 0.93 and masks[shadows].mean() < 0.15


def test_a_dark_animal_on_a_plain_floor_is_no_shadow():
    floor = np.full((HEIGHT, WIDTH, 3), 180) + 3 * texture(5)[..., None]
    truth = walker(70, top=24)
    assert f_measure(split(np.where(truth[..., None], 80, floor))[0], truth) > 0.97


def test_a_slow_walker_in_a_short_clip_is_painted_out():
    floor = 170 + 3 * texture(6, 4)
    truth = np.stack([box(30 + t // 4, 20 + t // 4, 12, 16) for t in range(24)])
    coat = np.stack([np.roll(70 + 25 * texture(7, 0.8), t // 4, axis=(0, 1)) for t in range(24)])
    masks, backgrounds = split(np.where(truth, coat, floor))
    assert f_measure(masks, truth) > 0.95
    assert np.abs(backgrounds - floor)[truth].mean() < 5


def test_a_picture_shows_what_never_leaves_while_the_light_is_followed():
    truth = walker(70) | box(30, 10, 14, 18)
    light = np.linspace(1.2, 0.7, 70)[:, None, None]
    clip = light * np.where(truth, 25, WALL)
    assert f_measure(split(clip)[0], truth) < 0.6
    Image.fromarray(np.rint(0.8 * WALL).astype(np.uint8)).save("empty.png")
    masks, backgrounds = split(clip, "--background=empty.png")
    assert f_measure(masks, truth) > 0.97
    assert np.abs(backgrounds - light * WALL)[truth].mean() < 3


@pytest.mark.parametrize("fidgets", [False, True])
def test_only_what_lies_still_for_long_becomes_background(fidgets):
    sway = 2 * fidgets * (np.arange(800) // 7 % 3)
    truth = np.stack([box(30 + sway[t], 20, 14, 18) & (t >= 180) for t in range(800)])
    masks, _ = split(np.where(truth, 25, WALL), "--stretch=200")
    assert f_measure(masks[:500], truth[:500]) > 0.97
    if fidgets:
        assert f_measure(masks[-100:], truth[-100:]) > 0.97
    else:
        assert not masks[-100:].any()


def test_a_higher_sensitivity_loses_no_soft_spot():
    rng = np.random.default_rng(3)
    places = rng.integers((6, 6), (WIDTH - 6, HEIGHT - 6), (80, 3, 2))
    clip = np.tile(WALL, (80, 1, 1))
    for frame, spots in zip(clip, places, strict=True):
        for (x, y), peak in zip(spots, (16, 24, 40), strict=True):
            frame += peak * np.exp(-((X - x) ** 2 + (Y - y) ** 2) / 6.5)
    found = []
    for sensitivity in (1, 1.5, 2):
        masks, _ = split(clip, f"--sensitivity={sensitivity}", "--force", noise=3)
        found.append(masks[np.arange(80)[:, None], places[..., 1], places[..., 0]].mean())
    assert found == sorted(found) and found[-1] > 0.98


@pytest.mark.parametrize("offset, is_warned", [(1e5, False), (1e7, True)])
def test_frames_on_a_huge_offset_get_masks_or_a_warning(offset, is_warned):
    truth = walker(40)
    clip = np.where(truth, 30, WALL) + np.random.default_rng(1).normal(0, 1.5, truth.shape)
    np.save("in.npy", clip + offset)
    warnings = decompose("in.npy", "--write=mask")["warnings"]
    assert any("subtract the frames' least value" in each for each in warnings) == is_warned
    assert is_warned or f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.95
