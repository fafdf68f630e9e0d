import subprocess
import sys

import numpy as np
import pytest
from harness import assert_same, moving_square
from planted import planted

import ranksplit

pytest.importorskip("sklearn")
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from ranksplit import RobustPCA

MATRIX, LOW_RANK, SPARSE = planted(rows=200)
EXACT = {"noise": 0, "tol": 1e-7}


@estimator_checks.parametrize_with_checks([RobustPCA(), RobustPCA(2, standardize=True)])
def test_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "name",
    [
        "check_dataframe_column_names_consistency",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_get_feature_names_out_error",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
    ],
)
def test_the_checks_of_feature_names_and_set_output(name):
    """scikit-learn runs these on its own transformers, but leaves them out of the list above."""
    check = getattr(estimator_checks, name, None)
    check = check or getattr(estimator_checks, name.replace("output", "ouput"), None)  # in 1.2
    if not check:
        pytest.skip("needs a later scikit-learn")
    check("RobustPCA", RobustPCA())


@pytest.mark.filterwarnings("error")
def test_a_data_frame_keeps_its_index_and_its_names():
    pd = pytest.importorskip("pandas")
    names = [f"sensor {j}" for j in range(40)]
    table = pd.DataFrame(MATRIX, pd.date_range("2024-01-01", periods=200), names).astype("Float64")
    table.iloc[2, 3] = None
    fitted = RobustPCA(**EXACT).set_output(transform="pandas")
    scores = fitted.fit_transform(table)
    assert scores.index.equals(table.index) and list(scores) == ["robustpca0", "robustpca1"]
    assert_same(fitted.inverse_transform(scores), LOW_RANK, 0.01)
    cleaned = fitted.split(table).to_pandas("low_rank")
    assert cleaned.index.equals(table.index) and list(cleaned) == names
    loaded = RobustPCA.from_model(fitted.model_)
    with pytest.raises(ValueError, match="same order"):
        loaded.transform(table[names[::-1]])


def test_importing_ranksplit_does_not_import_scikit_learn():
    code = "import sys; from ranksplit import *; assert 'sklearn' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_components_are_those_of_the_clean_data():
    fitted = RobustPCA(**EXACT).fit(MATRIX)
    _, values, vectors = np.linalg.svd(LOW_RANK)
    assert fitted.n_components_ == 2 and fitted.report_["status"] == "converged"
    assert_same(fitted.singular_values_, values[:2], 1e-3)
    assert_same(np.abs(fitted.components_ @ vectors[:2].T), np.eye(2), 1e-5)
    first = RobustPCA(1, **EXACT).fit(MATRIX)
    assert_same(first.transform(MATRIX), fitted.transform(MATRIX)[:, :1], 1e-9)
    assert list(first.get_feature_names_out()) == ["robustpca0"]


@pytest.mark.parametrize("standardize", [False, True])
def test_new_rows_are_transformed_robustly(standardize):
    units = np.geomspace(1e-3, 1e3, 40) if standardize else 1
    fitted = RobustPCA(standardize=standardize, **EXACT).fit(MATRIX[:150] * units)
    new = np.ma.array(MATRIX[150:] * units, mask=np.eye(50, 40))
    assert_same(fitted.inverse_transform(fitted.transform(new)) / units, LOW_RANK[150:], 0.01)
    assert_same(fitted.split(list(new)).sparse / units, SPARSE[150:] * ~new.mask, 0.01)
    plain = PCA(2).fit(LOW_RANK)
    assert np.abs(plain.inverse_transform(plain.transform(MATRIX[150:])) - LOW_RANK[150:]).max() > 1


def test_a_pipeline_predicts_through_outliers():
    target = LOW_RANK[:, :3].sum(axis=1)
    pipeline = make_pipeline(RobustPCA(**EXACT), LinearRegression()).fit(MATRIX[:150], target[:150])
    assert_same(pipeline.predict(MATRIX[150:]), target[150:], 0.01)


def test_an_estimator_comes_back_from_a_model_file():
    fitted = RobustPCA(standardize=True).fit(MATRIX)
    fitted.model_.save("model.npz")
    loaded = RobustPCA.from_model(ranksplit.Model.load("model.npz"))
    assert_same(loaded.transform(MATRIX), fitted.transform(MATRIX), 0)
    with pytest.raises(ValueError, match="of frames"):
        RobustPCA.from_model(ranksplit.decompose(moving_square()[0]).model)


def test_no_components_and_wrong_counts():
    fitted = RobustPCA().fit(np.zeros((6, 4)))
    assert_same(fitted.inverse_transform(fitted.transform(np.ones((2, 4)))), np.zeros((2, 4)), 0)
    with pytest.raises(ValueError, match="there are 0 components"):
        fitted.inverse_transform(np.ones((2, 1)))
    with pytest.raises(ValueError, match="n_components is 0"):
        RobustPCA(0).fit(MATRIX)
