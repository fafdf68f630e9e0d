class RanksplitError(RuntimeError):
    """A factorisation or the GPU failed. Bad arguments raise ValueError or TypeError instead."""


class UnavailableError(RanksplitError):
    """This build or machine lacks what was asked for."""


class ConvergenceWarning(UserWarning):
    """A solve stopped before it had proven the tolerance."""


class AdviceWarning(UserWarning):
    """The input or the result is valid, but probably not what you want."""
