import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import PROGRAM, has_module, planted, random_frames, refusal, run, save_pictures


def empty_array(shape, dtype):
    """A .npy file whose zeros take no room on the disk."""
    np.lib.format.open_memmap("m.npy", "w+", dtype, shape)


def stated_need(*arguments):
    message = refusal(*arguments, "--memory-limit=1K", capped=True)
    number, prefix = re.search(r"needs ([\d.]+) (.)iB .* --memory-limit allows", message).groups()
    return float(number) * 1024 ** " KMGT".index(prefix)


def test_the_need_of_a_tall_matrix_is_linear_and_known_before_reading():
    empty_array((500_000, 375), "f8")
    need = stated_need("m.npy")
    assert 1.5e9 < need < 6e9
    empty_array((5_000_000, 375), "f8")
    assert stated_need("m.npy") == pytest.approx(10 * need, rel=0.1)


def test_a_limit_that_no_window_fits_is_refused_with_the_way_out():
    empty_array((300, 200, 300, 3), "u1")
    message = refusal("m.npy", "--memory-limit=40M")
    assert "300 frames of 300x200" in message and "--gray or --resize" in message


def test_what_no_machine_has_is_refused_without_a_flag():
    empty_array((1_000_000, 1_000_000), "u1")
    assert "TiB of memory, but" in refusal("m.npy")


def test_a_table_is_held_against_the_limit():
    Path("t.csv").write_text("1,2\n3,5\n" * 500)
    assert stated_need("t.csv") == pytest.approx(4000, rel=0.05)


def make_table():
    Path("t.csv").write_bytes("title\nid,é,b\n1,1,2\n2,NA,5\n3,7,1\n".encode("cp1252"))
    return ["decompose", "t.csv", "--standardize", "--tol=0.5", "--write=low_rank,model,html"]


def make_images():
    frames = random_frames((3, 6, 8, 3))
    save_pictures(frames[:1], "in/a.ppm")
    save_pictures(frames[1:], "in/{}.tif" if has_module("libtiff") else "in/{}.png")
    save_pictures([frames[0, :, :, 0]], "roi.png")
    flags = ["--roi=roi.png", "--resize=4x3", "--window=2", "--write=mask,low_rank,model,trace"]
    return ["decompose", "in", "--tol=0.5", *flags]


def make_array():
    np.save("m.npy", np.asfortranarray(planted(6, 12)[0].reshape(6, 3, 4)))
    return ["decompose", "m.npy", "--tol=0.5", "--write=sparse"]


def make_model_of_table():
    run(*make_table(), "-o", "fit")
    Path("t.csv").write_text("1,90\n")
    return ["apply", "fit", "t.csv", "--write=sparse"]


def make_model_of_images():
    run(*make_images(), "-o", "fit")
    return ["apply", "fit", "in/a.ppm", "--resize=4x3", "--write=foreground,html"]


def contents(folder):
    timed = ("report.json", "report.html", "trace.csv")
    files = (path for path in folder.rglob("*") if path.is_file() and path.name not in timed)
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.mark.parametrize(
    "make_input", [make_table, make_images, make_array, make_model_of_table, make_model_of_images]
)
def test_each_allocation_may_fail(make_input):
    """Each run gives the right result, or says that it failed and where it has left anything."""
    arguments = [*make_input(), "--threads=1", "--quiet"]
    run(*arguments, "-o", "out")
    expected = contents(Path("out"))
    starver = Path(PROGRAM).parent / "tests" / "program" / "starved"
    done = subprocess.run([starver, *arguments], capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-3000:]
    outcomes = [line.split(" ", 2) for line in done.stdout.splitlines()]
    assert sum(status == "1" for _, status, _ in outcomes) > 50
    for folder, status, message in outcomes:
        if status == "0":
            assert contents(Path(folder)) == expected
            shutil.rmtree(folder)
        else:
            assert status in "12" and "memory" in message, message
            for kept in re.findall(r"kept in '(.*?)'", message):
                shutil.rmtree(Path(kept).parts[0], ignore_errors=True)
    assert not list(Path().glob("*starved*")) and not list(Path().glob(".*starved*"))
