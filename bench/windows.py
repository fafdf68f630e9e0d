"""Memory, time and seams of videos that are solved in windows, and the cost of `apply`.

    python3 bench/windows.py limit vtest.avi     all of it in colour under 1 GiB
    python3 bench/windows.py length vtest.avi    a small copy, and one ten times as long
    python3 bench/windows.py apply vtest.avi     the second half by a model of the first frames

Needs NumPy, Pillow, ffmpeg and GNU time.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image


def measure(title: str, command: list[Any], out: Path) -> dict[str, Any]:
    """Runs the program, prints its peak memory and times, and returns its report."""
    figures = out.with_suffix(".time")
    timer = ["/usr/bin/time", "-f", "%M %e %U %S", "-o", str(figures)]
    subprocess.run([*timer, *command, "-o", out, "--quiet"], check=True)
    peak, wall, user, system = map(float, figures.read_text().split())
    report: dict[str, Any] = json.loads((out / "report.json").read_text())
    windows = [window["last"] - window["first"] + 1 for window in report.get("windows", [])]
    print(
        f"{title}: {report['frames']['count']} frames, {len(windows)} windows of up to "
        f"{max(windows, default=0)}, {report['status']}, peak {peak / 1024:.0f} MiB, "
        f"{wall:.1f} s, {user + system:.1f} CPU s",
        flush=True,
    )
    return report


def print_seams(report: dict[str, Any], out: Path) -> None:
    """The change of the background from one frame to the next, in grey levels."""
    changes = []
    before = None
    for path in sorted((out / "background").iterdir()):
        picture = np.asarray(Image.open(path), np.int16)[::2, ::2]
        if before is not None:
            change = np.abs(picture - before)
            changes.append((change.mean(), np.mean(change > 10) * 100))
        before = picture
    at_seam = np.zeros(len(changes), bool)
    at_seam[[window["first"] - 1 for window in report["windows"][1:]]] = True
    for place, chosen in (("at seams", at_seam), ("elsewhere", ~at_seam)):
        mean, share = np.array(changes)[chosen].T
        print(
            f"  {place}: mean change {mean.mean():.2f}, at most {mean.max():.2f}; "
            f"share above 10 levels {share.mean():.3f}%, at most {share.max():.3f}%"
        )


def limit(program: Path, video: Path, folder: Path) -> None:
    command = [program, "decompose", video, "--memory-limit=1G"]
    print_seams(measure("1 GiB", command, folder / "whole"), folder / "whole")


def length(program: Path, video: Path, folder: Path) -> None:
    ffmpeg = ["ffmpeg", "-v", "error"]
    once, tenfold = folder / "once.avi", folder / "tenfold.avi"
    small = ["-frames:v", "400", "-vf", "scale=128:96", "-q:v", "2"]
    subprocess.run([*ffmpeg, "-i", video, *small, once], check=True)
    subprocess.run([*ffmpeg, "-stream_loop", "9", "-i", once, "-c", "copy", tenfold], check=True)
    for clip in (once, tenfold):
        command = [program, "decompose", clip, "--gray", "--memory-limit=96M", "--threads=2"]
        measure(clip.stem, command, folder / clip.stem)


def apply(program: Path, video: Path, folder: Path) -> None:
    fit = [program, "decompose", video, "--gray", "--frames=1:397:8", "--write=model"]
    measure("fit", fit, folder / "model")
    for name, frames in (("half", "398:"), ("tenth", "398:437")):
        command = [program, "apply", folder / "model", video, "--write=mask", "--frames", frames]
        print(" ", measure(name, command, folder / name)["seconds"])


def main() -> None:
    parts = {part.__name__: part for part in (limit, length, apply)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("video", type=Path)
    parser.add_argument("--program", type=Path, default=Path("build/ranksplit"))
    parser.add_argument("--keep", type=Path, help="a new folder in which the results stay")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        parts[options.part](options.program, options.video, folder)


if __name__ == "__main__":
    main()
