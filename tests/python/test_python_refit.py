"""The refit of tables, series and spectra, as the Python package hands it out."""

import pickle

import numpy as np
import pytest
from harness import assert_same
from planted import faulty_table

import ranksplit


def test_a_result_lists_and_mends_the_faults():
    given, truth = faulty_table()
    result = ranksplit.decompose(given)
    assert (result.solved, result.rank, result.refit["kept"]) == ("refit", 3, True)
    assert result.outliers[["row", "column"]][:2].tolist() == [(10, 2), (20, 7)]
    assert result.outliers["value"][0] == pytest.approx(given[10, 2])
    assert result.outliers["score"][0] == result.cell_scores[10, 2] < -100
    assert len(result.outliers) == result.refit["flagged"]
    assert np.abs(result.filled - truth).max() < 0.25
    assert np.count_nonzero(result.filled != given) == len(result.outliers) + 1
    assert list(np.argsort(-result.row_scores)[:2]) == [10, 20]

    again = result.model.apply(given)
    copy = pickle.loads(pickle.dumps(result))
    for name in ("low_rank", "sparse", "filled", "cell_scores", "row_scores"):
        np.testing.assert_array_equal(getattr(again, name), getattr(result, name))
        np.testing.assert_array_equal(getattr(copy, name), getattr(result, name))
    assert result.model.apply(given[10]).row_scores == result.row_scores[10]


def test_a_table_taller_than_the_rows_that_are_learnt_from_keeps_its_rank():
    rng = np.random.default_rng(2)
    truth = rng.normal(size=(250_000, 2)) @ rng.normal(size=(2, 16))
    assert ranksplit.decompose(truth + rng.normal(0, 0.1, truth.shape)).rank == 2


@pytest.mark.parametrize("standardize", [False, True])
def test_the_factors_are_the_svd_of_l(standardize):
    result = ranksplit.decompose(faulty_table()[0], standardize=standardize)
    low_rank = result.low_rank / (result.column_scales if standardize else 1)
    u, s, vt = result.factors
    assert s == pytest.approx(np.linalg.svd(low_rank)[1][:3])
    assert np.abs(u * s @ vt - low_rank).max() < 1e-9 and np.abs(u.T @ u - np.eye(3)).max() < 1e-9


def test_a_stated_problem_has_no_scores():
    result = ranksplit.decompose(faulty_table()[0], tol=1e-3)
    assert result.solved == "all"
    assert (result.refit, result.filled, result.outliers, result.row_scores) == (None,) * 4
    with pytest.raises(ValueError, match="rank does not go with"):
        ranksplit.decompose(faulty_table()[0], tol=1e-3, rank=2)


def test_series_and_spectra_keep_their_shape():
    given = faulty_table()[0]
    expected = ranksplit.decompose(given, rank=3)
    spectra = ranksplit.decompose(given.reshape(4, 50, 9), layout="spectra", rank=3)
    assert_same(spectra.filled, expected.filled.reshape(4, 50, 9), 0)
    assert_same(spectra.row_scores, expected.row_scores.reshape(4, 50), 0)

    series = ranksplit.decompose(given.ravel()[:-2], period=9)
    assert series.missing == 1 and series.outliers["row"][0] == 10 * 9 + 2
    assert np.abs(series.low_rank - expected.low_rank.ravel()[:-2]).max() < 0.1
    np.testing.assert_allclose(series.row_scores, np.abs(series.cell_scores))
    assert_same(series.part("low_rank", 5, 20), series.low_rank[5:20], 0)
    applied = series.model.apply(given.ravel()[:20], period=9)
    assert_same(applied.low_rank[:18], series.low_rank[:18], 0)
    for keywords in ({"period": 1}, {"period": 201}, {"layout": "cube"}):
        with pytest.raises(ValueError, match="it must be"):
            ranksplit.decompose(given, **keywords)


def test_the_estimator_scores_odd_rows_lowest():
    pytest.importorskip("sklearn")
    given, truth = faulty_table()
    estimator = ranksplit.RobustPCA(rank=3).fit(given[30:])
    assert list(np.argsort(estimator.score_samples(given[:30]))[:2]) == [10, 20]
    restored = estimator.inverse_transform(estimator.transform(given[:30]))
    assert np.abs(restored - truth[:30]).max() < 0.2
    with pytest.raises(ValueError, match="scores come from the refit"):
        ranksplit.RobustPCA(tol=1e-3).fit(given).score_samples(given)
