"""Robust PCA as a scikit-learn transformer."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Reals, unwrapped, with_nan
from ._decompose import decompose
from ._labels import read_labelled
from ._model import Model, Split

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.utils import validation
except ImportError as error:
    raise ImportError(
        "ranksplit.RobustPCA needs scikit-learn 1.2 or later: pip install scikit-learn"
    ) from error


class RobustPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Principal components that outlying and missing entries do not sway.

    Rows are samples. The data is not centred, as a mean is not robust: it becomes a component.

    Parameters
    ----------
    n_components
        Keeps at most this many. It does not change the fit, as `rank` does. Default: all.
    rank, standardize, backend, precision, threads
        As for `ranksplit.decompose`.
    sparse_weight, noise, noise_weight, tol, max_iter
        Likewise. Any of them asks for the convex optimum instead of the refit.

    Attributes
    ----------
    components_
        Orthonormal rows, (n_components_, n_features_in_), that span the low-rank part's rows.
    singular_values_
        Of the low-rank part, descending.
    scale_
        What the columns were divided by; ones without `standardize`.
    n_features_in_, feature_names_in_
        Of the data that was fitted; the names only if it had some.
    model_
        The `ranksplit.Model`, whose `save` writes a file for `ranksplit apply`.
    n_iter_, report_
        The iterations and the report of the solve; absent after `from_model`.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        rank: int | None = None,
        sparse_weight: float | None = None,
        noise: float | None = None,
        noise_weight: float | None = None,
        standardize: bool = False,
        tol: float | None = None,
        max_iter: int | None = None,
        backend: str = "auto",
        precision: str = "auto",
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.rank = rank
        self.sparse_weight = sparse_weight
        self.noise = noise
        self.noise_weight = noise_weight
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.backend = backend
        self.precision = precision
        self.threads = threads

    @classmethod
    def from_model(cls, model: Model) -> "RobustPCA":
        """A fitted estimator with a table's model, such as `Model.load("out/model.npz")`."""
        if len(model.sample_shape) > 1:
            raise ValueError("the model is of frames, not of a table; use its own method, apply")
        estimator = cls(standardize=model.column_scales is not None)
        estimator.n_features_in_ = model.sample_shape[0]
        if model.column_names:
            estimator.feature_names_in_ = np.array(model.column_names, object)
        estimator._adopt(model)
        return estimator

    def fit(self, X: ArrayLike, y: object = None) -> "RobustPCA":
        """Learns the components. NaN and masked entries are missing; y is not used."""
        settings = self.get_params()
        most = settings.pop("n_components")
        if most is not None and not (isinstance(most, Integral) and int(most) >= 1):
            raise ValueError(f"n_components is {most!r}; it must be None or a whole number from 1")
        result = decompose(self._checked(X, reset=True), **settings)
        self.n_iter_, self.report_ = result.iterations, result.report
        self._adopt(result.model._named(list(getattr(self, "feature_names_in_", ()))))
        return self

    def split(self, X: ArrayLike) -> Split:
        """The low-rank, sparse and noise parts of each row, by a robust fit at the full rank."""
        split = self._split(X)
        return replace(split, _labels=read_labelled(X)[1])

    def transform(self, X: ArrayLike) -> Reals:
        """The coordinates of each row's low-rank part."""
        scores: Reals = self._split(X).low_rank / self.scale_ @ self.components_.T
        return scores

    def score_samples(self, X: ArrayLike) -> Reals:
        """Minus each row's score, so that lower is odder, as for scikit-learn's detectors."""
        scores = self._split(X).row_scores
        if scores is None:
            raise ValueError(
                "scores come from the refit; fit without sparse_weight, noise, noise_weight, tol "
                "and max_iter"
            )
        return -scores

    def inverse_transform(self, X: ArrayLike) -> Reals:
        """The low-rank rows with these coordinates."""
        validation.check_is_fitted(self)
        scores = validation.check_array(unwrapped(X), ensure_min_features=0)
        if scores.shape[1] != self.n_components_:
            raise ValueError(
                f"X has {scores.shape[1]} columns, but there are {self.n_components_} components"
            )
        rows: Reals = scores @ self.components_ * self.scale_
        return rows

    def _split(self, X: ArrayLike) -> Split:
        validation.check_is_fitted(self)
        return self.model_.apply(self._checked(X, reset=False), threads=self.threads)

    def _adopt(self, model: Model) -> None:
        self.model_ = model
        basis = model.arrays["basis"][: self.n_components]
        # Each component's largest entry is positive, as in scikit-learn's PCA.
        largest = np.take_along_axis(basis, np.abs(basis).argmax(axis=1, keepdims=True), axis=1)
        self.components_ = basis * np.sign(largest)
        self.n_components_ = self._n_features_out = len(basis)
        values = model.arrays["singular_values"] * model.arrays["unit"]
        self.singular_values_ = values[: self.n_components]
        scales = model.column_scales
        self.scale_ = np.ones(model.sample_shape) if scales is None else scales.copy()

    def _checked(self, X: ArrayLike, reset: bool) -> NDArray[Any]:
        X = unwrapped(X)
        if isinstance(X, np.ma.MaskedArray):
            X = with_nan(X)
        how = {"reset": reset, "dtype": [np.float64, np.float32]}
        checked: NDArray[Any]
        if hasattr(validation, "validate_data"):
            checked = validation.validate_data(self, X, ensure_all_finite="allow-nan", **how)
        else:  # before scikit-learn 1.6
            checked = self._validate_data(X, force_all_finite="allow-nan", **how)
        return checked

    def __sklearn_tags__(self) -> object:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _more_tags(self) -> dict[str, bool]:
        return {"allow_nan": True}
