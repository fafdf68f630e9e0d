"""What a result says of itself, its pictures, and the bar."""

import io
import itertools
import pickle
import re
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from harness import assert_same, f_measure, moving_square
from planted import faulty_table, planted

import ranksplit
from ranksplit import _progress, decompose, graph, lasso, stream

GIVEN = faulty_table()[0]
FRAMES, BACKGROUNDS, MASKS = moving_square()
MARKUP = "<script>$x_$"


def test_a_refit_tells_its_check_and_claims_no_proof():
    result = decompose(GIVEN)
    text, refit = str(result), result.refit
    assert "200 rows and 9 columns, with 1 missing value." in text
    assert f"rank 3, and {len(result.outliers)} flagged cells" in text
    share = float(re.search(r"error is ([\d.]+)% of", text)[1]) / 100
    assert share == pytest.approx(refit["error"] / refit["median_error"], rel=0.01)
    for shown in (text, repr(result), result._repr_html_()):
        assert not re.search("proven|converged", shown, re.I)
    with pytest.warns(ranksplit.AdviceWarning):
        text = str(decompose(np.random.default_rng(0).normal(size=(200, 9))))
    assert "do not rely on it" in text and "\nWarning " in text


def test_only_a_converged_solve_of_all_the_data_is_called_proven():
    assert "is proven to be within" in str(decompose(GIVEN, solve="all"))
    assert "masks and backgrounds have no proof" in str(decompose(FRAMES))
    with pytest.warns(ranksplit.ConvergenceWarning):
        unfinished = decompose(GIVEN, max_iter=2)
    assert "Not converged after 2 iterations" in str(unfinished)
    stopped = decompose(GIVEN, noise=0, progress=lambda state: True)
    for result in (unfinished, stopped, decompose(FRAMES, solve="keyframes")):
        assert "proven" not in str(result) and "Result: converged" not in repr(result)


def test_the_summary_in_a_notebook_is_escaped_and_reads_no_data():
    table = GIVEN.copy()
    result = decompose(table)
    table += 1
    result.warnings.append(MARKUP)
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


@pytest.fixture
def pyplot():
    pytest.importorskip("matplotlib").use("Agg")
    yield (module := pytest.importorskip("matplotlib.pyplot"))
    module.close("all")


def pictures(figure):
    return [axes.images[0].get_array() for axes in figure.axes if axes.images]


@pytest.mark.parametrize("channels", [(), (1,), (3,)])
def test_the_plot_of_frames_shows_the_chosen_ones(pyplot, channels):
    frames, backgrounds, masks = moving_square(channels)
    result = decompose(frames, solve="keyframes")
    assert len(result.plot().axes) == 12 and "mask" not in vars(result)
    for source in (result, pickle.loads(pickle.dumps(result))):
        given, background, foreground, mask = pictures(source.plot(frames=[2, -1]))[4:]
        assert_same(255 * given, frames[-1].squeeze(), 1e-9)
        assert np.abs(255 * background - backgrounds[-1].squeeze()).mean() < 1.5
        assert f_measure(mask, masks[-1]) > 0.9
        assert np.array_equal(np.atleast_3d(foreground).any(axis=2), mask)
    with pytest.raises(ValueError, match="no frame 30; they count from 0 to 29"):
        result.plot(frames=30)
    with pytest.raises(ValueError, match="columns is for a table"):
        result.plot(columns=0)


def test_deep_frames_are_stretched_to_be_seen(pyplot):
    given = pictures(decompose(FRAMES.astype(np.uint16) + 1000).plot(frames=3))[0]
    assert (given.min(), given.max()) == (0, 1)


def test_the_heat_maps_show_gaps_and_keep_a_fault_among_many_rows(pyplot):
    given, _, sparse = pictures(decompose(np.ma.masked_invalid(GIVEN)).plot())
    assert np.argwhere(given.mask).tolist() == [[3, 4]]
    assert sparse[10, 2] < -1 and sparse[20, 7] > 0.5

    tall = planted(rows=1000)[1]
    tall[502, 3] -= 50
    sparse = pictures(decompose(tall, noise=0).plot())[2]
    assert sparse.shape == (250, 40) and sparse[125, 3] == pytest.approx(-50, abs=0.1)


def test_curves_mark_faults_and_gaps_under_the_input_s_labels(pyplot):
    pandas = pytest.importorskip("pandas")
    days = pandas.date_range("2024-01-01", periods=200)
    result = decompose(pandas.DataFrame(GIVEN, days, ["a", "b", MARKUP, *"defghi"]))
    figure = result.plot(columns=[MARKUP, 4])
    figure.savefig("curves.png", dpi=30)
    faulty, gappy = figure.axes
    assert [faulty.get_ylabel(), gappy.get_ylabel()] == [MARKUP, "e"]
    assert [10, GIVEN[10, 2]] in faulty.lines[2].get_xydata().tolist()
    assert gappy.lines[3].get_xydata().tolist() == [[3, result.filled[3, 4]]]
    assert gappy.get_xticklabels()[0].get_text() == "2024-01-01"
    with pytest.raises(ValueError, match="no column 'z'"):
        result.plot(columns="z")

    (axes,) = decompose(GIVEN.ravel()[:-2], period=9).plot().axes
    assert len(axes.lines[0].get_ydata()) == 1798 and 92 in axes.lines[2].get_xdata()


@pytest.fixture
def drawn(monkeypatch):
    """Runs a function with a terminal that is always due, and gives the states of its line."""

    def run(function):
        terminal = io.StringIO()
        terminal.isatty = lambda: True
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", terminal)
            patch.setattr(_progress._Terminal, "pause", 0)
            patch.setenv("COLUMNS", "100")
            function()
        assert terminal.getvalue().count("\n") == 1 and terminal.getvalue().endswith("\n")
        return [state.strip() for state in terminal.getvalue().split("\r")[1:]]

    return run


@pytest.mark.parametrize(
    ("function", "within", "last"),
    [
        (partial(decompose, GIVEN, solve="all"), "solving: iteration 2,", "converged"),
        (partial(decompose, GIVEN), "refitting", "done"),
        (partial(decompose, FRAMES, solve="keyframes"), "gap", "done: frame 30 of 30"),
        (lambda progress: list(stream(FRAMES, progress=progress)), "gap", "done: frame 30 of 30"),
        (partial(lasso, GIVEN[9:], GIVEN[9:, 0], l1_weight=1), "gap", "converged"),
        (partial(graph, GIVEN[9:]), "gap", "converged"),
    ],
)
def test_the_bar_fills_in_a_terminal(drawn, function, within, last):
    states = drawn(lambda: function(progress=True))
    filled = [state.count("#") for state in states]
    assert filled == sorted(filled) and (filled[0], filled[-1]) == (0, 18)
    assert any(within in state for state in states[:-1]) and f"] {last}" in states[-1]


def test_the_bar_tells_of_an_early_end(drawn):
    with pytest.warns(ranksplit.ConvergenceWarning):
        assert "not converged" in drawn(lambda: decompose(GIVEN, max_iter=2, progress=True))[-1]
    states = drawn(lambda: next(stream(iter(FRAMES), batch_length=4, progress=True)))
    assert "stopped: frame 4," in states[-1]


def test_an_array_that_is_slow_to_come_gets_a_bar_of_its_own(drawn, monkeypatch):
    result = decompose(FRAMES, progress=True)
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    assert "mask done: frame 30 of 30" in drawn(lambda: result.mask)[-1]


def test_a_log_gets_whole_lines_and_nothing_without_the_keyword(capsys):
    decompose(GIVEN, progress=True)
    said = capsys.readouterr()
    assert not said.out and "\r" not in said.err and "done" in said.err.splitlines()[-1]
    decompose(GIVEN, progress=False)
    assert capsys.readouterr() == ("", "")
    with pytest.raises(TypeError, match="True, False or a function"):
        decompose(GIVEN, progress="bar")


def test_a_notebook_gets_one_bar_that_is_updated(monkeypatch, capsys):
    shown, updates = [], []

    def display(content, raw, display_id):
        shown.append(content)
        return SimpleNamespace(update=lambda content, raw: updates.append(content))

    shell = SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    decompose(GIVEN, solve="all", progress=True)
    assert len(shown) == 1 and capsys.readouterr() == ("", "")
    assert updates[-1]["text/html"].startswith('<progress value="1.000"></progress> converged')
