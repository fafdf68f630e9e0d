"""Draw the hourly log of a greenhouse's ten sensors, with gaps and faults."""

import argparse
import csv
import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

HOURS_OF_JUNE, HOURS_OF_NEXT_WEEK = 30 * 24, 7 * 24
START = datetime(2024, 6, 1)
GAP_SHARE, SPIKE_SHARE = 0.04, 0.01
SEED = 1

# Each sensor's usual reading, its answer to sun, outside warmth and watering, and its noise.
SENSORS = {
    "air_north_C": (19, 6, 2.2, -0.3, 0.2),
    "air_south_C": (20, 9, 2.0, -0.4, 0.2),
    "air_roof_C": (20, 13, 2.6, 0, 0.3),
    "outside_C": (14, 3, 3.5, 0, 0.2),
    "soil_C": (18, 2, 1.0, -0.6, 0.1),
    "humid_north_pct": (72, -16, -2.5, 4, 1.0),
    "humid_south_pct": (70, -22, -2.0, 5, 1.0),
    "soil_water_pct": (34, -2, -0.5, 3, 0.3),
    "co2_ppm": (620, -210, -12, 6, 8.0),
    "light_lux": (2000, 52000, 0, 0, 500.0),
}

Values = NDArray[np.float64]


def drift(rng: np.random.Generator, hours: int, memory: float) -> Values:
    """A random series with a deviation of 1, which forgets its past in `memory` hours."""
    kept = math.exp(-1 / memory)
    series = [rng.normal()]
    for _ in range(hours - 1):
        series.append(kept * series[-1] + math.sqrt(1 - kept**2) * rng.normal())
    return np.array(series)


def draw_truth(rng: np.random.Generator, hours: int) -> Values:
    """What perfect sensors would read, as (hours, sensors)."""
    daylight = np.maximum(0, -np.cos(2 * np.pi * np.arange(hours) / 24) + 0.3) / 1.3
    sun = daylight * (0.7 + 0.3 * np.tanh(drift(rng, hours, 12)))
    causes = np.column_stack([np.ones(hours), sun, drift(rng, hours, 48), drift(rng, hours, 18)])
    return np.asarray(causes @ np.array(list(SENSORS.values()))[:, :4].T)


def draw_readings(rng: np.random.Generator, truth: Values) -> tuple[Values, NDArray[np.bool_]]:
    """The readings, with NaN in the gaps, and which of them are faulty."""
    column = list(SENSORS).index
    faults = rng.choice([-1, 1], truth.shape) * rng.uniform(1, 4, truth.shape) * truth.std(axis=0)
    faults[rng.random(truth.shape) > SPIKE_SHARE] = 0
    faults[300:324, column("air_south_C")] = 4  # it reads too high for a day
    noise = np.array([sensor[4] for sensor in SENSORS.values()])
    readings = truth + faults + noise * rng.normal(size=truth.shape)
    readings[rng.random(truth.shape) < GAP_SHARE] = np.nan
    readings[360:408, column("air_south_C")] = np.nan  # it is away for repair
    return readings, (faults != 0) & ~np.isnan(readings)


def write_table(path: Path, values: Values, first_hour: int = 0) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *SENSORS])
        for hour, row in enumerate(values, first_hour):
            cells = ("" if math.isnan(value) else f"{round(value, 2):g}" for value in row)
            writer.writerow([f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M}", *cells])


def write_log(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    truth = draw_truth(rng, HOURS_OF_JUNE + HOURS_OF_NEXT_WEEK)
    readings, is_faulty = draw_readings(rng, truth)
    folder.mkdir(parents=True, exist_ok=True)
    write_table(folder / "june.csv", readings[:HOURS_OF_JUNE])
    write_table(folder / "july.csv", readings[HOURS_OF_JUNE:], HOURS_OF_JUNE)
    write_table(folder / "true_values.csv", truth)
    write_table(folder / "true_faults.csv", is_faulty.astype(np.float64))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    write_log(parser.parse_args().folder)
