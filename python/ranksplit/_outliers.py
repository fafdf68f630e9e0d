"""The flagged cells of a table as records, like the lines of outliers.csv."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._samples import Reals

Labels = dict[str, NDArray[Any]]


def labels_of(data: object) -> Labels:
    """Copies of a data frame's or a series' labels, by the axis that they name."""
    found = {"row": getattr(data, "index", None), "column": getattr(data, "columns", None)}
    return {
        axis: np.array(labels, object)
        for axis, labels in found.items()
        if hasattr(labels, "to_numpy")
    }


def list_outliers(
    low_rank: Reals, sparse: Reals, cell_scores: Reals, labels: Labels
) -> NDArray[np.void]:
    """Worst first. The positions of spectra are rows in C order."""
    width = sparse.shape[-1] if sparse.ndim > 1 else 1
    cells = np.flatnonzero(sparse)
    cells = cells[np.argsort(-np.abs(cell_scores.flat[cells]), kind="stable")]
    fields: dict[str, NDArray[Any]] = {"row": cells // width, "column": cells % width}
    fields |= {f"{axis}_label": names[fields[axis]] for axis, names in labels.items()}
    fields["value"] = low_rank.flat[cells] + sparse.flat[cells]
    fields["expected"] = low_rank.flat[cells]
    fields["score"] = cell_scores.flat[cells]
    records = np.empty(len(cells), [(name, field.dtype) for name, field in fields.items()])
    for name, field in fields.items():
        records[name] = field
    return records
