import re
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    ROOT,
    assert_same,
    decompose,
    f_measure,
    moving_square,
    planted,
    read_parts,
    read_pictures,
    read_report,
    refusal,
    run,
    save_pictures,
)

FIXTURES = Path(__file__).parent / "models"
FRAMES_MODEL = FIXTURES / "frames-v1.npz"  # of moving_square()
TABLE_MODEL = FIXTURES / "table-v1.npz"  # of planted(90, 20, 0.05)


def fit(*arguments):
    decompose(*arguments)
    return (OUT / "model.npz").rename("model.npz")


def apply(*arguments, **options):
    run("apply", *arguments, "-o", OUT, "--force", **options)
    return read_report()


def apply_refusal(*arguments, status=1):
    return refusal(*arguments, command="apply", status=status)


def test_version_1_files_still_work():
    frames, backgrounds, truth = moving_square()
    np.save("in.npy", frames)
    report = apply(FRAMES_MODEL, "in.npy", "--write=mask,low_rank,sparse,noise")
    assert report["status"] == "done" and report["frames"]["count"] == 30
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.95
    assert_same(sum(read_parts()), frames, 1e-3)
    assert np.abs(read_parts()[0] - backgrounds).mean() < 1
    _, low_rank = planted(90, 20, 0.05)
    apply(TABLE_MODEL, "m.npy")
    assert np.median(np.abs(read_parts()[0] - low_rank)) < 0.1


@pytest.mark.parametrize("flags", [[], ["--roi=roi.png"]])
def test_a_model_gives_the_masks_of_its_solve_again(flags):
    save_pictures(moving_square((3,))[0])
    save_pictures([np.tile(np.arange(37) < 20, (29, 1))], "roi.png")
    model = fit("in", "--gray", "--write=mask,model", *flags)
    masks = read_pictures(OUT / "mask")
    assert np.load(model)["version"] == 2 and masks[:, :, 20:].any() != bool(flags)
    apply(model, "in", "--write=mask")
    assert_same(read_pictures(OUT / "mask"), masks)
    apply(model, "in", "--write=mask", "--sensitivity=0.001")
    assert not read_pictures(OUT / "mask").any()


@pytest.mark.parametrize("order", "CF")
def test_the_rows_of_a_solve_get_their_parts_back(order):
    matrix, _ = planted(90, 20, 0.05)
    np.save("m.npy", matrix * np.geomspace(1, 1e3, 20))
    model = fit("m.npy", "--standardize", "--tol=1e-9")
    expected = read_parts()[0]
    np.save("long.npy", np.asarray(np.tile(np.load("m.npy"), (80, 1)), order=order))
    apply(model, "long.npy", "--write=low_rank")
    assert_same(np.load(OUT / "low_rank.npy"), np.tile(expected, (80, 1)), 1)


def test_a_long_table_comes_through_a_pipe_in_pieces():
    matrix, _ = planted(90, 20, 0.05)
    header = "name;" + ";".join(f"c{j}" for j in range(20)) + "\n"
    rows = [f'"a\n{"b" * 2000}";' + ";".join(map(str, row)).replace(".", ",") for row in matrix]
    text = header + "\n".join(rows * 15) + "\n"
    assert apply(TABLE_MODEL, "-", input=text)["rows"] == 1350
    lines = (OUT / "low_rank.csv").read_text().splitlines()
    assert lines[0] == header.strip().replace(";", ",") and lines[1:] == lines[1:181] * 15
    broken = run("apply", TABLE_MODEL, "-", "-o", "no", input=text + "x;1\n", status=1)
    assert "row 2702 has 2 cells" in broken.stderr


def test_a_model_of_rank_0_is_saved_and_read():
    np.save("m.npy", np.zeros((5, 4)))
    model = fit("m.npy")
    assert np.load(model)["basis"].shape == (0, 4)
    apply(model, "m.npy")
    assert not read_parts()[0].any()


@pytest.mark.parametrize(
    "change, words",
    [
        ({"version": 99}, "version 99.*newer ranksplit"),
        ({"unit": np.nan}, "damaged.*'unit'"),
        ({"basis": np.zeros(3)}, "damaged.*'basis'"),
        ({"covariance": "text"}, "damaged.*'covariance'"),
        ({"region": np.ones(3)}, "damaged.*'region'"),
        ({"levels": [0, 65535]}, "16-bit frames"),
    ],
)
def test_a_changed_model_is_refused(change, words):
    np.save("in.npy", moving_square()[0])
    np.savez_compressed("bad.npz", **{**np.load(FRAMES_MODEL), **change})
    assert re.search("'bad.npz'.*" + words, apply_refusal("bad.npz", "in.npy"))


def test_a_damaged_file_is_refused():
    planted(90, 20)
    good = TABLE_MODEL.read_bytes()
    flipped = bytearray(good)
    flipped[good.index(b"basis.npy") + 200] ^= 1
    for damaged in (b"", good[:1000], good[:-30], flipped, Path("m.npy").read_bytes()):
        Path("bad.npz").write_bytes(damaged)
        assert "'bad.npz' is damaged" in apply_refusal("bad.npz", "m.npy")


def test_another_kind_of_input_is_refused():
    np.save("in.npy", moving_square()[0][:, :20])
    planted(9, 7)
    assert "add --resize 37x29" in apply_refusal(FRAMES_MODEL, "in.npy")
    assert "is for frames" in apply_refusal(FRAMES_MODEL, "m.npy")
    assert "is for rows of a table" in apply_refusal(TABLE_MODEL, "in.npy")
    assert "rows of 20 numbers" in apply_refusal(TABLE_MODEL, "m.npy")
    assert "decompose" in apply_refusal(TABLE_MODEL, "m.npy", "--write=model", status=2)
    Path("ab.csv").write_text("a,b\n1,2\n2,4\n3,7\n")
    Path("ba.csv").write_text("b,a\n2,1\n")
    assert "column 'a' where 'ba.csv' has 'b'" in apply_refusal(fit("ab.csv"), "ba.csv")


def test_force_never_deletes_the_model():
    planted()
    decompose("m.npy")
    assert "model.npz" in run("apply", OUT, "m.npy", "-o", OUT, "--force", status=1).stderr


def test_the_manual_names_every_flag():
    manual = (ROOT / "docs" / "apply.md").read_text()
    assert set(re.findall(r"--[a-z-]+", run("apply", "--help").stdout)) <= set(
        re.findall(r"--[a-z-]+", manual)
    )
