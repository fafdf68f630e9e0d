"""The lasso and graph commands, checked by optimality conditions that NumPy works out."""

import re
from functools import partial

import numpy as np
import pytest
from harness import OUT, ROOT, file_names, read_records, read_report, refusal, run

SCHEMES = ["grouped", "gauss-seidel", "jacobi", "proximal"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(*arguments, status=0):
    run(*arguments, "-o", OUT, "--force", "--threads=1", status=status)
    return read_report()


def save_table(path, names, values):
    np.savetxt(path, values, delimiter=",", header=",".join(names), comments="", encoding="utf-8")


def regression(rows=40, cols=120, noise=0.1):
    rng = np.random.default_rng(1)
    a, x = rng.normal(size=(rows, cols)), np.zeros(cols)
    x[[0, 1, 2, 7]] = 1, -2, 3, 1.5
    b = a @ x + noise * rng.normal(size=rows)
    np.save("a.npy", a)
    np.save("b.npy", b)
    return a, b, x


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("flags", [[], ["--nonneg"], ["--no-acceleration"]])
def test_lasso_meets_its_optimality_conditions(scheme, flags):
    a, b, _ = regression()
    report = fit("lasso", "a.npy", "b.npy", "--l1-weight=8", "--scheme", scheme, *flags)
    x = np.load(OUT / "x.npy")
    pull = 2 * a.T @ (b - a @ x)
    assert np.abs(pull - 8 * np.sign(x))[x != 0].max() < 1e-4
    assert (pull if "--nonneg" in flags else np.abs(pull))[x == 0].max() < 8
    assert x.min() >= 0 or "--nonneg" not in flags
    assert report["objective"] == pytest.approx(np.sum((a @ x - b) ** 2) + 8 * np.abs(x).sum())
    assert (report["scheme"], report["nonzeros"]) == (scheme, np.count_nonzero(x))
    assert report["gap"] <= 1e-7 and set(report["seconds"]) == {"read", "solve", "write"}


def test_compressive_sensing_recovers_the_signal():
    _, _, x = regression(noise=0)
    fit("lasso", "a.npy", "b.npy", "--l1-weight=1e-4")
    assert np.abs(np.load(OUT / "x.npy") - x).max() < 1e-5


@pytest.mark.parametrize(("flags", "weight"), [([], 20), (["--scale-groups"], 20 * 3**0.5)])
def test_groups_are_any_numbers(flags, weight):
    a, b, _ = regression()
    np.savetxt("groups.txt", 500 - 10 * (np.arange(120) // 3), fmt="%d")
    report = fit("lasso", "a.npy", "b.npy", "--groups=groups.txt", "--group-weight=20", *flags)
    x = np.load(OUT / "x.npy")
    pulls = np.linalg.norm((2 * a.T @ (b - a @ x)).reshape(-1, 3), axis=1)
    active = x.reshape(-1, 3).any(axis=1)
    assert report["groups"] == 40 and active[0] and active.sum() < 10
    assert pulls[active] == pytest.approx(weight, rel=1e-3) and pulls[~active].max() < weight


def test_lasso_keeps_the_names_of_a_table():
    a, b, x = regression(cols=8)
    names = [f"größe {j}" for j in range(8)]
    save_table("a.csv", names, a)
    save_table("b.csv", ["price"], b)
    fit("lasso", "a.csv", "b.csv", "--l1-weight=3")
    rows = read_records("x.csv")
    assert [row["variable"] for row in rows] == names
    assert [row["x"] == "0" for row in rows] == list(x == 0)


def hidden_factor_samples(count=3000, variables=16):
    """A chain of direct dependencies, and one hidden variable that touches all."""
    rng = np.random.default_rng(2)
    chain = np.eye(variables) + 0.35 * (np.eye(variables, k=1) + np.eye(variables, k=-1))
    samples = rng.multivariate_normal(np.zeros(variables), np.linalg.inv(chain), count)
    return samples + rng.normal(size=(count, 1)) * 0.7


def test_graph_finds_a_chain_with_no_flags_in_any_units():
    names = [f"v{j}" for j in range(16)]
    save_table("data.csv", names, hidden_factor_samples() * np.logspace(-4, 4, 16) + 100)
    report = fit("graph", "data.csv")
    edges = read_records("edges.csv")
    strong = [(e["source"], e["target"]) for e in edges if float(e["partial_correlation"]) < -0.1]
    assert strong == [(names[j], names[j + 1]) for j in range(15)]
    assert report["edges"] == len(edges) and 1 <= report["rank"] <= 3
    assert list(read_records("sparse.csv")[0])[1:] == names
    assert file_names(OUT)[-4:] == ["edges.csv", "low_rank.csv", "report.json", "sparse.csv"]


@pytest.mark.parametrize("source", [["data.npy"], ["covariance.npy", "--covariance"]])
def test_graph_meets_its_optimality_conditions(source):
    samples = hidden_factor_samples(200) * np.linspace(0.5, 2, 16)
    covariance = np.cov(samples.T, bias=True)
    np.save("data.npy", samples)
    np.save("covariance.npy", covariance)
    report = fit("graph", *source, "--sparse-weight=0.1", "--trace-weight=0.4", "--tol=1e-9")
    sparse, low_rank = np.load(OUT / "sparse.npy"), np.load(OUT / "low_rank.npy")
    dual, off = np.linalg.inv(sparse - low_rank) - covariance, 1 - np.eye(16)
    assert np.abs(dual - 0.1 * off * np.sign(sparse))[sparse != 0].max() < 1e-5
    assert np.abs(dual).max() < 0.1 + 1e-5 and np.linalg.eigvalsh(dual)[0] > -0.4 - 1e-5
    assert np.abs((dual + 0.4 * np.eye(16)) @ low_rank).max() < 1e-5
    assert np.linalg.eigvalsh(low_rank)[0] > -1e-12
    assert report["rank"] == np.linalg.matrix_rank(low_rank, 1e-10) > 0
    assert report["edges"] == np.count_nonzero(off * sparse) / 2 == len(read_records("edges.csv"))


@pytest.mark.parametrize("job", ["lasso a.npy b.npy --l1-weight=0.5", "graph data.npy"])
def test_trace_and_early_stop(job):
    regression()
    np.save("data.npy", hidden_factor_samples(200))
    plain = fit(*job.split())
    traced = fit(*job.split(), "--write=trace")
    rows = read_records("trace.csv")
    assert [int(row["iteration"]) for row in rows] == list(range(1, plain["iterations"] + 1))
    assert traced["objective"] == plain["objective"] == pytest.approx(float(rows[-1]["objective"]))
    assert float(rows[-1]["gap"]) <= 1e-7 < float(rows[0]["gap"])
    assert all(float(row["residual"]) >= 0 and float(row["dual_residual"]) >= 0 for row in rows)

    early = fit(*job.split(), "--max-iter=2", status=3)
    assert early["status"] == "max_iterations" and "--max-iter" in early["warnings"][0]
    assert early["objective"] > plain["objective"] > early["lower_bound"]


def test_mistakes_are_explained():
    a, b, _ = regression()
    np.save("short.npy", b[1:])
    a[2, 5] = np.nan
    np.save("holed.npy", a)
    weight = "--l1-weight=1"
    lasso, graph = partial(refusal, command="lasso"), partial(refusal, command="graph")
    assert "--l1-weight" in lasso("a.npy", "b.npy", status=2)
    assert "two inputs" in lasso("a.npy", weight, status=2)
    assert "--group-weight" in lasso("a.npy", "b.npy", "--groups=b.npy", status=2)
    assert "40 rows of 'a.npy'" in lasso("a.npy", "short.npy", weight)
    assert "120 columns" in lasso("a.npy", "b.npy", "--groups=b.npy", "--group-weight=1")
    assert "row 3, column 6" in lasso("holed.npy", "b.npy", weight)
    assert "must be square" in graph("a.npy", "--covariance")
    assert "--covariance" in graph("a.npy", "--samples=9", status=2)


@pytest.mark.parametrize("command", ["lasso", "graph"])
def test_every_flag_is_documented(command):
    pages = "".join(
        (ROOT / "docs" / page).read_text() for page in ("lasso-and-graph.md", "command-line.md")
    )
    flags = set(re.findall(r"--[a-z][a-z0-9-]+", run(command, "--help").stdout))
    assert len(flags) > 15 and {flag for flag in flags if flag not in pages} == set()
