"""The flagged cells of a table as records, like the lines of outliers.csv."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Reals, Records, records_of
from ._labels import Labels


def list_outliers(low_rank: Reals, sparse: Reals, cell_scores: Reals, labels: Labels) -> Records:
    """Worst first. The positions of spectra are rows in C order."""
    width = labels.shape[-1] if len(labels.shape) > 1 else 1
    cells = np.flatnonzero(sparse)
    cells = cells[np.argsort(-np.abs(cell_scores.flat[cells]), kind="stable")]
    fields: dict[str, NDArray[Any]] = {"row": cells // width, "column": cells % width}
    if labels.row_axes == 1 and (rows := labels.along(0)) is not None:
        fields["row_label"] = rows[fields["row"]]
    if (columns := labels.along(labels.row_axes)) is not None:
        fields["column_label"] = columns[fields["column"]]
    fields["value"] = low_rank.flat[cells] + sparse.flat[cells]
    fields["expected"] = low_rank.flat[cells]
    fields["score"] = cell_scores.flat[cells]
    return records_of(fields)
