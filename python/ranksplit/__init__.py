"""Fast robust PCA, with a proof that it converged.

`decompose` splits a matrix or a stack of frames into low-rank, sparse and noise parts.
`stream` gives any number of frames their backgrounds and masks, in constant memory.
`Tracker` turns masks into records of objects and events.
`RobustPCA` is `decompose` as a scikit-learn estimator.
`lasso` is sparse regression, and `graph` finds direct dependencies among variables.
"""

from typing import TYPE_CHECKING

from ._decompose import decompose
from ._errors import AdviceWarning, ConvergenceWarning, RanksplitError, UnavailableError
from ._graph import GraphResult, graph
from ._lasso import LassoResult, lasso
from ._library import VERSION
from ._model import Model, Split
from ._objects import Tracker
from ._progress import Progress
from ._result import Factors, Result
from ._stream import Batch, Stream, stream

__version__ = VERSION
# RobustPCA is left out, so that `import *` works without scikit-learn.
__all__ = [
    "AdviceWarning",
    "Batch",
    "ConvergenceWarning",
    "Factors",
    "GraphResult",
    "LassoResult",
    "Model",
    "Progress",
    "RanksplitError",
    "Result",
    "Split",
    "Stream",
    "Tracker",
    "UnavailableError",
    "decompose",
    "graph",
    "lasso",
    "stream",
]

if TYPE_CHECKING:
    from ._estimator import RobustPCA as RobustPCA
else:

    def __getattr__(name: str) -> type:
        if name != "RobustPCA":
            raise AttributeError(f"module 'ranksplit' has no attribute {name!r}")
        from ._estimator import RobustPCA

        return RobustPCA
