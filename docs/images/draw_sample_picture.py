"""Draws sample.png, one frame of the sample scene beside its results.

python3 docs/images/draw_sample_picture.py [PROGRAM]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

HERE = Path(__file__).resolve().parent
FRAMES = HERE.parents[1] / "data" / "street" / "frames"
FRAME = "030"
GAP = 6
CAPTION = 24


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else "build/ranksplit"
    views = {"input": Image.open(FRAMES / f"{FRAME}.jpg").convert("RGB")}
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([program, "decompose", FRAMES, "-o", out, "--quiet"], check=True)
        for name in ("background", "foreground", "mask"):
            views[name] = Image.open(Path(out, name, f"{FRAME}.png")).convert("RGB")
    width, height = views["input"].size
    sheet = Image.new("RGB", (len(views) * (width + GAP) + GAP, CAPTION + height + GAP), "white")
    font = ImageFont.truetype("DejaVuSans.ttf", 14)
    for index, (name, view) in enumerate(views.items()):
        left = GAP + index * (width + GAP)
        sheet.paste(view, (left, CAPTION))
        ImageDraw.Draw(sheet).text((left, 4), name, "black", font)
    sheet.save(HERE / "sample.png", optimize=True)


if __name__ == "__main__":
    main()
