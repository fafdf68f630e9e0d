"""Data frames in, and data frames out."""

import pickle

import harness
import numpy as np
import pytest
from harness import assert_same, moving_square
from planted import faulty_table

from ranksplit import AdviceWarning, Model, decompose

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::ranksplit.AdviceWarning")

GIVEN, TRUTH = faulty_table()
NAMES = list("abcdefghi")
PLAIN = decompose(GIVEN)
ARRAYS = ("low_rank", "sparse", "noise", "filled", "cell_scores")
DAYS = pd.date_range("2024-03-01", periods=200, tz="Europe/Paris", name="day")
LABELS = {
    "dates": (DAYS, pd.Index(NAMES, name="sensor")),
    "levels": (
        pd.MultiIndex.from_product([["x", "y"], DAYS[:100]], names=["site", "day"]),
        pd.MultiIndex.from_product([[1, 2, 3], list("uvw")]),
    ),
    "repeats": (pd.CategoricalIndex(list("pq") * 100), pd.Index(list("aabbccdde"))),
    "numbers": (pd.RangeIndex(400, 0, -2), pd.Index(np.linspace(1, 2, 9))),
}


@pytest.mark.parametrize(("index", "columns"), LABELS.values(), ids=LABELS)
def test_every_part_and_table_has_the_labels_of_the_input(index, columns):
    result = decompose(pd.DataFrame(GIVEN, index, columns))
    for name in ARRAYS:
        expected = pd.DataFrame(getattr(PLAIN, name), index, columns)
        pd.testing.assert_frame_equal(result.to_pandas(name), expected)
    assert_same(result.to_pandas("filled").to_numpy(), TRUTH, 0.25)

    outliers = result.to_pandas("outliers")
    pd.testing.assert_index_equal(outliers.index[:2], index[[10, 20]], exact=False)
    assert list(outliers) == ["column", "value", "expected", "score"]
    assert list(outliers["column"][:2]) == [columns[2], columns[7]]
    assert_same(outliers["value"].to_numpy()[:2], GIVEN[[10, 20], [2, 7]])
    assert result.outliers[["row_label", "column_label"]][0].item() == (index[10], columns[2])

    rows = result.to_pandas("rows")
    pd.testing.assert_index_equal(rows.index, index)
    pd.testing.assert_series_equal(rows["score"], result.to_pandas("row_scores"))
    assert rows["score"].argmax() == 10 and rows["flagged"].sum() == len(outliers)


def test_an_array_gets_positions_and_the_data_frame_is_a_copy():
    table = PLAIN.to_pandas("low_rank")
    pd.testing.assert_frame_equal(table, pd.DataFrame(PLAIN.low_rank))
    table.iloc[0, 0] = -1
    assert PLAIN.low_rank[0, 0] > 0
    worst = PLAIN.to_pandas("outliers").iloc[0]
    assert (worst.name, worst["column"]) == (10, 2)


def test_labels_are_those_at_the_call_and_survive_a_pickle():
    table = pd.DataFrame(GIVEN, DAYS, NAMES)
    table.insert(0, "site", "north")
    result = decompose(table)
    table.index, table.columns = range(200), range(10)
    table.iloc[:, 0] = "south"
    filled = pickle.loads(pickle.dumps(result)).to_pandas("filled")
    assert filled.index.equals(DAYS) and set(filled["site"]) == {"north"}


def test_nullable_columns_have_gaps_and_come_back_as_floats():
    numbers = np.c_[np.rint(100 * GIVEN), GIVEN[:, 0] > TRUTH[:, 0].mean()]
    numbers[5, 0] = numbers[6, 9] = numbers[7, 1] = np.nan
    kinds = {0: "Int64", 1: "UInt16", 4: "Float64", 9: "boolean", 3: "category", 5: str, 6: object}
    result = decompose(pd.DataFrame(numbers).astype(kinds))
    assert result.missing == 4
    assert_same(result.to_pandas("filled").to_numpy(), decompose(numbers).filled, 1e-9)


def test_columns_of_text_and_dates_are_labels_as_in_the_program():
    table = pd.DataFrame(GIVEN, columns=NAMES)
    table.insert(0, "day", DAYS)
    table.insert(1, "site", pd.Categorical(["north", "Nan"] * 100))
    table.to_csv("in.csv", index=False)
    harness.decompose("in.csv", "--labels=2")
    result = decompose(table)
    filled = result.to_pandas("filled")
    pd.testing.assert_frame_equal(filled[["day", "site"]], table[["day", "site"]])
    assert list(filled) == list(table) and "labels: day, site" in str(result)
    assert_same(filled[NAMES].to_numpy(), pd.read_csv("out/filled.csv")[NAMES].to_numpy())
    for name in ("outliers", "rows"):
        ours, theirs = result.to_pandas(name), pd.read_csv(f"out/{name}.csv")
        assert ["row", *ours] == list(theirs) and list(ours.index + 1) == list(theirs["row"])
        assert list(ours["day"].astype(str)) == list(theirs["day"])
        assert_same(ours["score"].to_numpy(), theirs["score"].to_numpy(), 0.01)
    assert result.outliers["row_label"][0] == DAYS[10]
    applied = Model.load("out/model.npz").apply(table[5:30]).to_pandas("filled")
    pd.testing.assert_frame_equal(applied, filled[5:30])


def test_text_among_the_numbers_is_pointed_out():
    table = pd.DataFrame(GIVEN, columns=NAMES)
    table.insert(4, "score", "12%")
    with pytest.warns(AdviceWarning, match="'score' holds no numbers") as caught:
        result = decompose(table)
    assert caught[0].filename == __file__ and result.warnings == [str(caught[0].message)]
    assert list(result.to_pandas("sparse")) == list(table)
    assert list(result.to_pandas("rows")) == ["score_label", "score", "flagged"]

    table["b"] = table["b"].astype(object)
    table.loc[[2, 17], "b"] = [None, "n.d."]
    with pytest.raises(ValueError, match=r"'b' holds numbers, but also 'n\.d\.' in row 17"):
        decompose(table)
    with pytest.raises(ValueError, match="no column of numbers"):
        decompose(table[["score"]])


def test_a_series_comes_back_as_a_series():
    hours = pd.date_range("2024-01-01", periods=1798, freq="60min")
    load = pd.Series(GIVEN.ravel()[:-2], hours, "Float64", "load")
    result = decompose(load, period=9)
    filled = result.to_pandas("filled")
    assert filled.name == "load" and filled.index.equals(hours)
    assert_same(filled.to_numpy(), TRUTH.ravel()[:-2], 0.25)
    assert result.to_pandas("outliers").index[0] == hours[10 * 9 + 2]
    assert result.to_pandas("rows")["score"].idxmax() == hours[10 * 9 + 2]

    three = decompose(pd.DataFrame(GIVEN.reshape(-1, 3), columns=list("xyz")), period=3)
    assert three.to_pandas("outliers")["column"].head(2).to_dict() == {30: "z", 62: "y"}


def test_spectra_have_a_level_for_each_axis_of_positions():
    result = decompose(GIVEN.reshape(4, 50, 9), layout="spectra")
    assert_same(result.to_pandas("filled").loc[(2, 7)].to_numpy(), PLAIN.filled[107], 0)
    outliers = result.to_pandas("outliers")
    assert outliers.index.names == ["axis_1", "axis_2"] and outliers.index[0] == (0, 10)


@pytest.mark.parametrize("channels", [(), (3,)])
def test_frames_have_a_row_each_and_tables_of_objects(channels):
    result = decompose(moving_square(channels)[0])
    background, mask = result.to_pandas("background"), result.to_pandas("mask")
    assert background.columns.names == ["y", "x", "channel"][: 2 + len(channels)]
    assert np.array_equal(background.loc[4, (20, 7)], result.background[4, 20, 7])
    assert mask.shape == (30, 29 * 37) and mask.loc[1, (9, 3)] and not mask.loc[1, (3, 9)]
    for name in ("objects", "events"):
        assert list(result.to_pandas(name).itertuples(False)) == getattr(result, name).tolist()
    assert len(result.to_pandas("objects")) == 30


def test_new_rows_keep_their_labels_in_any_shape():
    table = pd.DataFrame(GIVEN, DAYS, NAMES)
    outliers = decompose(table).model.apply(table.iloc[10]).to_pandas("outliers")
    assert outliers["column"].to_dict() == {DAYS[10]: "c"}
    outliers = PLAIN.model.apply(GIVEN[..., None]).to_pandas("outliers")
    assert outliers["column"].head(2).to_dict() == {10: 2, 20: 7}


def test_a_wrong_name_gets_the_right_ones():
    with pytest.raises(ValueError, match=r"'mask'; here it must be one of low_rank, .*outliers$"):
        PLAIN.to_pandas("mask")
    with pytest.raises(ValueError, match="noise; only a table without a stated problem"):
        decompose(GIVEN, tol=0.1).to_pandas("outliers")
