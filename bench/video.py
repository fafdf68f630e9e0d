"""Times whole runs on a video, and checks that long ones keep to their memory and follow the scene.

    bench/video.py speed      vtest.avi beside OpenCV's MOG2, and ten times as long
    bench/video.py dusk       a drawn hour from day to night, through a pipe
    bench/video.py windows    the solve of all of vtest.avi under 1 GiB

Needs NumPy, Pillow, opencv-python-headless, ffmpeg and GNU time. Run it on an idle machine.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dusk_clip
import numpy as np
from PIL import Image

VTEST = Path("/usr/share/doc/opencv-doc/examples/data/vtest.avi")

RIVAL = """
import pathlib, sys, cv2
video, subtractor = cv2.VideoCapture(sys.argv[1]), cv2.createBackgroundSubtractorMOG2()
folder, number = pathlib.Path(sys.argv[3]), 0
folder.mkdir()
while (read := video.read())[0]:
    number += 1
    cv2.imwrite(str(folder / f"{number:06}.png"), subtractor.apply(read[1]))
"""


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mib: float


def measure(command: list[Any], out: Path, feed: Iterable[bytes] = ()) -> Cost:
    """Runs a whole process into a new folder, with `feed` as its standard input."""
    shutil.rmtree(out, ignore_errors=True)
    subprocess.run(["sync"], check=True)  # so that it does not pay for the run before
    figures = out.with_suffix(".time")
    timed: list[Any] = ["/usr/bin/time", "-f", "%e %U %S %M", "-o", figures, *command, "-o", out]
    with subprocess.Popen(timed, stdin=subprocess.PIPE) as process:
        assert process.stdin
        process.stdin.writelines(feed)
    if process.returncode != 0:
        sys.exit(f"{command[0]} failed")
    wall, user, system, peak = map(float, figures.read_text().split())
    return Cost(wall, user + system, peak / 1024)


def read_report(out: Path) -> dict[str, Any]:
    report: dict[str, Any] = json.loads((out / "report.json").read_text())
    return report


def print_seams(out: Path) -> None:
    """The change of the background from one frame to the next, in grey levels."""
    changes = []
    before = None
    for path in sorted((out / "background").iterdir()):
        picture = np.asarray(Image.open(path), np.int16)[::2, ::2]
        if before is not None:
            changes.append(np.abs(picture - before).mean())
        before = picture
    at_seam = np.zeros(len(changes), bool)
    at_seam[[window["first"] - 2 for window in read_report(out)["windows"][1:]]] = True
    for place, chosen in (("at seams", at_seam), ("elsewhere", ~at_seam)):
        some = np.array(changes)[chosen]
        print(f"the background changes {place} by {some.mean():.2f}, at most {some.max():.2f}")


def speed(decompose: list[Any], video: Path, folder: Path) -> None:
    tenfold = folder / "tenfold.avi"
    loop: list[Any] = ["ffmpeg", "-v", "error", "-stream_loop", "9", "-i", video, "-c", "copy"]
    subprocess.run([*loop, "-y", tenfold], check=True)
    rival = "OpenCV MOG2, a PNG mask a frame"
    runs: dict[str, tuple[list[Any], Path | None, int]] = {
        rival: ([sys.executable, "-c", RIVAL, video], None, 5),
        "`--write mask`": ([*decompose, video, "--write=mask"], None, 5),
        "no flags": ([*decompose, video], None, 5),
        "`--write mask`, through a pipe": ([*decompose, "-", "--write=mask"], video, 5),
        "ten times as long, `--write mask`": ([*decompose, tenfold, "--write=mask"], None, 1),
        "the same through a pipe": ([*decompose, "-", "--write=mask"], tenfold, 1),
        "ten times as long, no flags": ([*decompose, tenfold], None, 1),
    }
    costs: dict[str, list[Cost]] = {name: [] for name in runs}
    for turn in range(5):  # in turns, so that a slow minute of the machine hits all alike
        for name, (command, piped, repeats) in runs.items():
            if turn < repeats:
                feed = [piped.read_bytes()] if piped else []
                costs[name].append(measure(command, folder / "out", feed))
    rival_seconds = statistics.median(cost.seconds for cost in costs[rival])
    print("| run | seconds | over MOG2 | CPU seconds | peak MiB |\n|---|---|---|---|---|")
    for name, all_costs in costs.items():
        cost = sorted(all_costs, key=lambda each: each.seconds)[len(all_costs) // 2]
        print(
            f"| {name} | {cost.seconds:.1f} | {cost.seconds / rival_seconds:.2f} "
            f"| {cost.cpu_seconds:.1f} | {max(each.peak_mib for each in all_costs):.0f} |"
        )
    measure([*decompose, video, "--write=background", "--stretch=200"], folder / "out")
    print("\nWith --stretch 200:")
    print_seams(folder / "out")


def dusk(decompose: list[Any], _video: Path, folder: Path) -> None:
    out = folder / "dusk"
    cost = measure([*decompose, "-", "--write=mask,scene"], out, dusk_clip.as_y4m())
    print(f"{read_report(out)['stretches']} stretches, peak {cost.peak_mib:.0f} MiB\n")
    print("| minutes | mean grey level | F | marked in empty frames |\n|---|---|---|---|")
    part = dusk_clip.FRAMES // 6
    for first in range(0, dusk_clip.FRAMES, part):
        hits = errors = false_marks = empty_pixels = 0
        for number in range(first, first + part):
            found = np.asarray(Image.open(out / "mask" / f"{number + 1:06}.png")) > 0
            truth = dusk_clip.objects(number) > 0
            hits += int(np.count_nonzero(found & truth))
            errors += int(np.count_nonzero(found != truth))
            if not truth.any():
                false_marks += int(np.count_nonzero(found))
                empty_pixels += found.size
        minute = first // part * 10
        print(
            f"| {minute} to {minute + 10} | {dusk_clip.scene(first + part // 2).mean():.0f} "
            f"| {2 * hits / (2 * hits + errors):.3f} | {false_marks / empty_pixels:.4%} |"
        )


def windows(decompose: list[Any], video: Path, folder: Path) -> None:
    out = folder / "windows"
    cost = measure([*decompose, video, "--solve=all", "--memory-limit=1G", "--write=mask"], out)
    report = read_report(out)
    longest = max(window["last"] - window["first"] + 1 for window in report["windows"])
    print(
        f"{len(report['windows'])} windows of up to {longest} frames, {report['status']}, "
        f"{cost.seconds:.0f} s, peak {cost.peak_mib:.0f} MiB"
    )


def main() -> None:
    parts = {part.__name__: part for part in (speed, dusk, windows)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--video", type=Path, default=VTEST)
    parser.add_argument("--program", type=Path, default=Path("build/ranksplit"))
    parser.add_argument("--keep", type=Path, help="a folder in which the last results stay")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        parts[options.part]([options.program, "decompose", "--quiet"], options.video, folder)


if __name__ == "__main__":
    main()
