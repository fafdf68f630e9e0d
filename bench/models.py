"""What a saved model costs in F-measure on frames that it has not seen.

    python bench/models.py CDNET_FOLDER

Needs ranksplit and Pillow.
"""

import argparse
from pathlib import Path

import numpy as np
from cdnet import SEQUENCES, f_measure, print_table, read_frames, read_truth

from ranksplit import decompose, stream


def score_second_half(sequence: Path) -> dict[str, float]:
    frames, truth = read_frames(sequence), read_truth(sequence)
    half = len(frames) // 2
    model = decompose(frames[:half], solve="keyframes").model
    runs = {
        "the whole sequence": (stream(frames, outputs="mask"), half),
        "the first half": (stream(frames[half:], outputs="mask", model=model), 0),
    }
    scores = {}
    for name, (batches, first) in runs.items():
        masks = np.concatenate([np.asarray(batch.mask, np.uint8) for batch in batches])
        scores[name] = f_measure(masks[first:], truth, half)
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="that holds the sequences")
    parser.add_argument("--sequences", nargs="+", default=SEQUENCES)
    options = parser.parse_args()
    scores = [score_second_half(options.folder / name) for name in options.sequences]
    print_table(options.sequences, {row: [each[row] for each in scores] for row in scores[0]})


if __name__ == "__main__":
    main()
