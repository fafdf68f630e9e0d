"""Tables, series and spectra with no stated problem: the refit, and the files that tell of it."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    assert_same,
    decompose,
    f_measure,
    file_names,
    moving_square,
    planted,
    read_parts,
    read_pictures,
    read_records,
    read_report,
    refusal,
    run,
)

FIXTURES = Path(__file__).parent / "models"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def column(rows, key):
    return np.array([float(row[key].replace("NA", "nan")) for row in rows])


def sensors(rows=800):
    """Five sensors with offsets that follow two causes: the readings, the truth, the faults."""
    rng = np.random.default_rng(5)
    gains = np.array([[3, 2, -1, 0.5, 2], [1, -2, 3, 3, 0.5]])
    truth = np.array([15, 70, 33, 48, 9]) + rng.normal(size=(rows, 2)) @ gains
    faulty = rng.random(truth.shape) < 0.01
    faults = faulty * rng.choice([-1, 1], truth.shape) * rng.uniform(4, 8, truth.shape)
    return truth + rng.normal(0, 0.2, truth.shape) + faults, truth, faulty


def test_a_narrow_table_with_offsets_gives_up_its_faults():
    readings, truth, faulty = sensors()
    np.save("in.npy", readings)
    summary = run("decompose", "in.npy", "-o", OUT).stderr
    report = read_report()
    low_rank, sparse, noise = read_parts()
    assert_same(low_rank + sparse + noise, readings, 1e-12)
    assert rms(low_rank - truth) < 0.25
    assert f_measure(sparse != 0, faulty) > 0.9
    assert (report["solved"], report["status"], report["warnings"]) == ("refit", "converged", [])
    assert report["rank"] == np.linalg.matrix_rank(low_rank) == 3
    assert report["sparse_share"] == pytest.approx(np.mean(sparse != 0))
    assert report["noise"] == pytest.approx(0.2, rel=0.2)
    assert report["refit"]["error"] < 0.3 * report["refit"]["median_error"]
    assert f"refit    {np.count_nonzero(sparse)} cells flagged" in summary


def test_the_lists_and_the_page_name_the_faults_worst_first():
    readings = sensors(200)[0].round(3)
    readings[5, 1], readings[7, 2], readings[9] = 999, np.nan, np.nan
    names = ["a", "b, hot", "c", "d", "e"]
    with Path("in.csv").open("w", newline="") as file:
        lines = [[f"day {i + 1}", *row] for i, row in enumerate(readings.tolist())]
        csv.writer(file).writerows([["day", *names], *lines])
    assert decompose("in.csv")["missing"] == 6
    assert "outliers.unsorted" not in file_names(OUT)
    low_rank, sparse, filled = (
        np.transpose([column(read_records(f"{part}.csv"), name) for name in names])
        for part in ("low_rank", "sparse", "filled")
    )
    assert_same(filled, np.where(np.isnan(readings) | (sparse != 0), low_rank, readings), 0)

    outliers = read_records("outliers.csv")
    assert list(outliers[0]) == ["row", "day", "column", "value", "expected", "score"]
    assert list(outliers[0].values())[:4] == ["6", "day 6", "b, hot", "999"]
    places = column(outliers, "row").astype(int) - 1, [names.index(o["column"]) for o in outliers]
    assert len(outliers) == np.count_nonzero(sparse) == np.count_nonzero(sparse[places])
    assert_same(column(outliers, "expected"), low_rank[places], 0)
    sizes = np.abs(column(outliers, "score"))
    assert np.all(np.diff(sizes) <= 0) and sizes[-1] >= 3.5

    rows = read_records("rows.csv")
    assert_same(column(rows, "flagged"), np.count_nonzero(sparse, axis=1), 0)
    assert rows[9]["score"] == "NA" and np.nanargmax(column(rows, "score")) == 5
    page = (OUT / "report.html").read_text(encoding="utf-8")
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.S)[1])
    assert data["outliers"][0][:2] == ["day 6", "b, hot"] and data["odd_rows"][0][0] == "day 6"
    assert data["singular_values"] == pytest.approx(np.linalg.svd(low_rank)[1][:3])


def test_skewed_columns_of_unlike_sizes_are_filled_in_without_bias():
    rng = np.random.default_rng(6)
    profiles = rng.dirichlet([0.6] * 3, 14).T * np.geomspace(5, 1e-3, 14)
    table = rng.lognormal(0, 0.8, (900, 3)) @ profiles * rng.lognormal(0, 0.15, (900, 14))
    hidden = rng.random(table.shape) < 0.1
    np.save("in.npy", np.where(hidden, np.nan, table))
    assert decompose("in.npy")["warnings"] == []
    filled = np.load(OUT / "filled.npy")
    assert_same((filled * hidden).sum(0) / (table * hidden).sum(0), np.ones(14), 0.1)


@pytest.mark.parametrize("flags", [[], ["--noise=0"], ["--noise=0", "--backend=reference"]])
def test_completion_without_noise_converges_and_is_exact(flags):
    rng = np.random.default_rng(7)
    truth = rng.normal(size=(150, 2)) @ rng.normal(size=(2, 40))
    np.save("in.npy", np.where(rng.random(truth.shape) < 0.1, np.nan, truth))
    report = decompose("in.npy", *flags)
    assert report["status"] == "converged" and report["iterations"] < 200
    assert_same(np.load(OUT / "low_rank.npy"), truth, 1e-3 if flags else 1e-8)


@pytest.mark.parametrize("order", ["C", "F"])
def test_spectra_keep_their_peaks_and_their_shape(order):
    rng = np.random.default_rng(8)
    peaks = np.exp(-(((np.arange(160) - np.array([[30], [100]])) / [[4], [20]]) ** 2))
    truth = 25 + rng.gamma(2, [900, 200], (4, 5, 8, 2)) @ peaks
    counts = rng.poisson(truth)
    spiked = counts.astype(np.uint16)
    spiked[2, 0, 5, 77] += 9000
    np.save("in.npy", np.asarray(spiked, order=order))
    assert decompose("in.npy", "--layout=spectra")["rows"] == 160
    low_rank = np.load(OUT / "low_rank.npy")
    assert low_rank.shape == np.load(OUT / "filled.npy").shape == truth.shape
    assert rms(low_rank - truth) < 0.3 * rms(counts - truth)
    assert np.mean(low_rank[..., 30] / truth[..., 30]) == pytest.approx(1, abs=0.01)
    worst = read_records("outliers.csv")[0]
    assert [worst[key] for key in ("axis_1", "axis_2", "axis_3", "column")] == ["3", "1", "6", "78"]


def test_a_series_is_folded_and_comes_back_unfolded():
    hours = np.arange(12 * 30 + 5)
    truth = (50 + 0.05 * hours) * (2 + np.sin(2 * np.pi * hours / 12))
    series = truth + np.random.default_rng(9).normal(0, 2, hours.size)
    series[[40, 363]] += 50
    np.save("in.npy", series)
    assert "--period" in decompose("in.npy")["warnings"][0]
    report = decompose("in.npy", "--period=12")
    assert (report["period"], report["missing"], report["warnings"]) == (12, 0, [])
    low_rank, sparse, noise = read_parts()
    assert_same(low_rank + sparse + noise, series, 1e-12)
    assert rms(low_rank - truth) < 1.2
    assert sorted(np.argsort(column(read_records("rows.csv"), "score"))[-2:]) == [40, 363]

    (OUT / "model.npz").rename("model.npz")
    lines = [f"h{hour},{value!r}" for hour, value in enumerate(series.tolist())]
    Path("in.csv").write_text("\n".join(["hour,load", *lines]))
    run("apply", "model.npz", "in.csv", "--period=12", "-o", OUT, "--force")
    assert_same(column(read_records("low_rank.csv"), "load"), low_rank, 1e-10)
    assert {row["hour"] for row in read_records("outliers.csv")[:2]} == {"h40", "h363"}


@pytest.mark.parametrize("rank", [1, 3, 5])
def test_a_given_rank_is_that_of_l(rank):
    _, truth = planted(noise=0.05)
    report = decompose("m.npy", "--rank", rank)
    low_rank = np.load(OUT / "low_rank.npy")
    assert report["rank"] == np.linalg.matrix_rank(low_rank, 1e-9) == rank
    assert report["refit"]["rank_given"] and (rms(low_rank - truth) < 0.03) == (rank >= 3)


@pytest.mark.parametrize("rank", [1, 4])
def test_a_given_rank_holds_for_frames(rank):
    frames, backgrounds, masks = moving_square()
    np.save("in.npy", frames)
    report = decompose("in.npy", "--rank", rank, "--write=low_rank,mask,model")
    assert report["rank"] == len(np.load(OUT / "model.npz")["basis"]) == rank
    assert rms(np.load(OUT / "low_rank.npy") - backgrounds) < 2
    assert f_measure(read_pictures(OUT / "mask") > 0, masks) > 0.9
    assert "allows 1 to" in refusal("in.npy", "--rank=29")


def test_a_table_without_structure_gets_a_warning():
    np.save("in.npy", np.random.default_rng(10).normal(size=(300, 8)) * np.logspace(-3, 4, 8))
    report = decompose("in.npy")
    assert not report["refit"]["has_structure"]
    assert len(report["warnings"]) == 1 and "no low-rank structure" in report["warnings"][0]


@pytest.mark.parametrize("flag", ["--tol=1e-4", "--nonneg", "--solve=all"])
def test_a_stated_problem_is_not_refitted(flag):
    np.save("in.npy", sensors(100)[0])
    report = decompose("in.npy", flag)
    assert report["solved"] == "all" and "refit" not in report
    assert "outliers.csv" not in file_names(OUT) and np.load(OUT / "model.npz")["version"] == 2
    assert "convex problem is stated" in refusal("in.npy", flag, "--write=filled", status=2)
    assert "--rank does not go with" in refusal("in.npy", flag, "--rank=2")


def test_flags_that_do_not_suit_the_input_are_refused():
    np.save("in.npy", sensors(20)[0])
    np.save("frames.npy", moving_square()[0])
    assert "20 x 5 allows 1 to 5" in refusal("in.npy", "--rank=6")
    assert "'in.npy' has only 20 rows" in refusal("in.npy", "--period=21")
    assert "at least 2 rows" in refusal("in.npy", "--period=1", status=2)
    assert "holds frames" in refusal("frames.npy", "--period=3", status=2)
    assert "the input is frames" in refusal("frames.npy", "--write=rows", status=2)


def test_a_saved_model_splits_the_rows_as_the_refit_did():
    np.save("in.npy", sensors()[0])
    decompose("in.npy")
    names = ["low_rank.npy", "sparse.npy", "filled.npy", "outliers.csv", "rows.csv"]
    run("apply", OUT, "in.npy", "-o", "again")
    for name in names:
        assert Path("again", name).read_bytes() == (OUT / name).read_bytes(), name


def test_version_3_files_still_work():
    readings, truth, faulty = sensors(1200)
    np.save("in.npy", readings)
    run("apply", FIXTURES / "table-v3.npz", "in.npy", "-o", OUT)  # of sensors()
    low_rank, sparse, _ = read_parts()
    assert rms(low_rank - truth) < 0.25 and f_measure(sparse != 0, faulty) > 0.9


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("column_noise", lambda array: 0 * array),
        ("offsets", lambda array: array[1:]),
        ("loadings", lambda array: np.ones((5, 5))),
        ("loadings", lambda array: 1e300 * array),
    ],
)
def test_a_damaged_model_is_refused(name, damage):
    arrays = dict(np.load(FIXTURES / "table-v3.npz"))
    np.savez("bad.npz", **arrays | {name: damage(arrays[name])})
    np.save("in.npy", sensors(5)[0])
    assert f"'{name}'" in run("apply", "bad.npz", "in.npy", "-o", OUT, status=1).stderr
