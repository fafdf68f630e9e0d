"""The arrays and tables of xarray, polars and PyTorch. Tests of one that is absent are skipped."""

import datetime
import decimal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from harness import assert_same, moving_square
from planted import faulty_table

from ranksplit import AdviceWarning, Tracker, decompose, stream

GIVEN = faulty_table()[0]
NAMES = list("abcdefghi")
PLAIN = decompose(GIVEN)
FRAMES = moving_square((3,))[0]
MASKS = decompose(FRAMES).mask


def masks_of(batches):
    return np.concatenate([batch.mask for batch in batches])


def test_only_numpy_is_needed_and_the_rest_is_asked_for():
    code = """
import sys
absent = "pandas", "polars", "xarray", "torch", "matplotlib", "sklearn", "IPython"
sys.modules.update(dict.fromkeys(absent))
from ranksplit import *
import ranksplit
result = decompose([[1, 2], [2, 4], [3, 6]], progress=True)
result._repr_html_()
for use in (result.plot, lambda: result.to_pandas("noise"), lambda: ranksplit.RobustPCA):
    try:
        use()
    except ImportError as error:
        print(str(error).split("pip install")[1])
"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert said.stdout.split() == ["matplotlib", "pandas", "scikit-learn"]


def test_xarray_gives_a_table_its_coordinates():
    xr = pytest.importorskip("xarray")
    table = xr.DataArray(GIVEN, {"year": range(1800, 2000), "site": NAMES}, ("year", "site"))
    result = decompose(table)
    filled = result.to_pandas("filled")
    assert xr.DataArray(filled).identical(table.copy(data=PLAIN.filled))
    assert result.outliers[["row_label", "column_label"]][0].item() == (1810, "c")
    assert list(result.model.column_names) == NAMES
    with pytest.raises(TypeError, match=r"pass one as data\[name\]"):
        decompose(table.to_dataset(name="level"))

    cube = xr.DataArray(GIVEN.reshape(4, 50, 9), {"nm": range(400, 409)}, ("y", "x", "nm"))
    outliers = decompose(cube, layout="spectra").to_pandas("outliers")
    assert outliers.index.names == ["y", "x"] and outliers["column"].iloc[0] == 402


def test_xarray_gives_frames_their_times():
    xr = pytest.importorskip("xarray")
    times = np.arange(30) / 4
    video = xr.DataArray(FRAMES, {"time": times}, ("time", "row", "col", "rgb"))
    result = decompose(video)
    assert_same(result.mask, MASKS, 0)
    assert_same(masks_of(stream(video)), MASKS, 0)
    assert list(result.to_pandas("objects").index) == list(times)
    assert result.to_pandas("mask").columns.names == ["row", "col"]
    for use in (decompose, lambda frames: list(stream(frames))):
        with pytest.warns(AdviceWarning, match=r"'row'.*data.transpose\('time', ...\)"):
            use(video[..., 0].transpose("row", "col", "time"))


def test_an_array_on_a_disk_is_streamed_a_frame_at_a_time():
    class Stored:
        shape, read = FRAMES.shape, 0

        def __getitem__(self, number):
            self.read += 1
            return FRAMES[number]

    stored = Stored()
    assert_same(masks_of(stream(stored)), MASKS, 0)
    assert stored.read > len(FRAMES) + 1  # the keyframes were read ahead


class Column:
    """What the package uses of a series of polars."""

    def __init__(self, name, cells):
        self.name, self.cells, self.dtype = name, cells, None

    def __array__(self, dtype=None, copy=None):
        return self.cells

    def __iter__(self):
        return iter(self.cells)

    def __len__(self):
        return len(self.cells)

    def is_null(self):
        return [cell is None for cell in self.cells]

    def clone(self):
        return self


def test_a_stand_in_for_polars_has_its_text_column_as_labels():
    class Table:
        columns = ("name", *NAMES)

        def get_columns(self):
            names = np.array([f"row {i}" for i in range(200)], object)
            return list(map(Column, self.columns, [names, *GIVEN.T]))

    result = decompose(Table())
    assert_same(result.filled, PLAIN.filled, 1e-9)
    assert result.outliers[["row_label", "column_label"]][0].item() == ("row 10", "c")


def test_polars():
    pl = pytest.importorskip("polars")
    days = [datetime.date(2024, 1, 1) + datetime.timedelta(k) for k in range(200)]
    numbers = pl.DataFrame(GIVEN, NAMES, orient="row").fill_nan(None)
    table = numbers.select(pl.Series("day", days), pl.lit("north").alias("site"), pl.all())
    for data in (numbers, table):
        result = decompose(data)
        assert_same(result.filled, PLAIN.filled, 1e-9)
        assert list(result.model.column_names) == NAMES
    assert result.outliers[["row_label", "column_label"]][0].item() == (days[10], "c")
    with pytest.raises(TypeError, match=r"pass data.collect\(\)"):
        decompose(table.lazy())

    kinds = {"whole": [1, None, 3], "flag": [True, None, False], "one": [decimal.Decimal(1)] * 3}
    mixed = decompose(pl.DataFrame(kinds), noise=0)
    assert mixed.missing == 2
    assert_same((mixed.low_rank + mixed.sparse)[::2], np.array([[1, 1, 1], [3, 0, 1]]))
    assert decompose(pl.Series(GIVEN.ravel()), period=9).outliers["row"][0] == 10 * 9 + 2

    pytest.importorskip("pandas")
    zoned = table.with_columns(pl.col("day").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"))
    filled = decompose(zoned).to_pandas("filled")
    assert list(filled) == table.columns and list(filled["day"]) == zoned["day"].to_list()


class Tensor:
    """What the package uses of a tensor of PyTorch, here of one in bfloat16 with a gradient."""

    layout = "torch.strided"

    def __init__(self, values, device="cpu", steps=()):
        self.values, self.device, self.steps = values, SimpleNamespace(type=device), steps

    def detach(self):
        return Tensor(self.values, steps=(*self.steps, "detach"))

    def float(self):
        return Tensor(self.values, steps=(*self.steps, "float"))

    def numpy(self):
        if self.steps != ("detach", "float"):
            raise TypeError("Got unsupported ScalarType BFloat16")
        return self.values

    resolve_conj = resolve_neg = lambda self: self


def test_a_stand_in_for_a_tensor_is_detached_and_widened():
    assert_same(decompose(Tensor(GIVEN)).filled, PLAIN.filled, 0)
    assert_same(decompose(list(map(Tensor, FRAMES))).mask, MASKS, 0)
    with pytest.raises(TypeError, match=r"pass tensor.cpu\(\)"):
        decompose(Tensor(GIVEN, "cuda"))


def test_pytorch():
    torch = pytest.importorskip("torch")
    table = torch.tensor(GIVEN, requires_grad=True)
    assert_same(decompose(table * 1).filled, PLAIN.filled, 0)
    assert_same(PLAIN.model.apply(list(table)).filled, PLAIN.filled, 0)
    for kind in (torch.bfloat16, torch.float16):
        rounded = table.to(kind)
        expected = decompose(rounded.detach().float().numpy()).filled
        assert_same(decompose(rounded).filled, expected, 0)
    with pytest.raises(TypeError, match=r"device meta; pass tensor.cpu\(\)"):
        decompose(table.to("meta"))
    with pytest.raises(TypeError, match=r"pass tensor.to_dense\(\)"):
        decompose(table.to_sparse())

    video = torch.from_numpy(FRAMES.copy())
    assert_same(masks_of(stream(video)), MASKS, 0)
    assert len(Tracker((29, 37)).feed(torch.from_numpy(MASKS))) == 30
    result = decompose(video)
    video += 1  # it is read in place
    with pytest.raises(RuntimeError, match="the input has changed"):
        result.part("sparse")


def test_channels_in_front_get_the_way_to_move_them():
    model = decompose(FRAMES).model
    for use in (decompose, stream, model.apply):
        with pytest.raises(ValueError, match=r"torch.movedim\(data, -3, -1\)"):
            use(np.moveaxis(FRAMES, -1, -3))
