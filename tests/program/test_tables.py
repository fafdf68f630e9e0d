import csv
import io
from pathlib import Path

import numpy as np
import pytest
from harness import OUT, assert_same, decompose, file_names, refusal

NAMES = ["site", "Zn", "SO₄", "NA"]
LABELS = ["Zürich", 'New York, "NY"', "two\nlines", "007b"]
VALUES = np.array([[1.5, -2, 1234.5], [0.125, np.nan, 6], [7e-5, 8, 9.25], [3, 1, 4]])


def render(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **{"lineterminator": "\n", **options}).writerows(rows)
    return text.getvalue()


def labelled(number=str, missing="NA"):
    cells = [[missing if np.isnan(x) else number(x) for x in row] for row in VALUES]
    return [NAMES, *([label, *row] for label, row in zip(LABELS, cells, strict=True))]


def german(value):
    return f"{value:,.5f}".translate(str.maketrans(",.", ".,"))


def read_csv(name):
    with (OUT / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def check(content, values, *flags, header=None, labels=(), warning=None):
    """That the content reads as these values, header, label columns and warning."""
    Path("t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    report = decompose("t.csv", "--tol=0.9", *flags)
    parts = [read_csv(f"{name}.csv") for name in ("low_rank", "sparse", "noise")]
    body = 1 if header else 0
    for part in parts:
        assert part[:body] == ([header] if header else [])
        assert [[row[j] for row in part[body:]] for j in range(len(labels))] == list(labels)
    total = sum(np.array([row[len(labels) :] for row in part[body:]], float) for part in parts)
    values = np.array(values, float)
    assert report["missing"] == np.isnan(values).sum()
    assert_same(np.where(np.isnan(values), 0, total), np.nan_to_num(values))
    about_reading = [text for text in report["warnings"] if "'t.csv'" in text]
    assert any(warning in text for text in about_reading) if warning else not about_reading


CLEAN = render(labelled())
SAVED_FORMS = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": render(labelled(), "\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CR CR LF": render(labelled(), lineterminator="\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "all quoted": render(labelled(missing=""), quoting=csv.QUOTE_ALL),
    "decimal commas": render(labelled(german, "NaN"), ";"),
    "quoted decimal commas": render(labelled(german)),
    "thousands": render(labelled("{:,.5f}".format, "#N/A")),
    "minus signs": render(labelled(lambda x: f"\u00a0{x:+E} ".replace("-", "\u2212")), "|"),
    "sep line": "sep=;\n" + render(labelled(), ";"),
    "empty rows": "\n,,,\n" + CLEAN.replace("007", " \n007") + ",,,\n\n",
    "empty columns": render([[*row, "", ""] for row in labelled()]),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_reads_the_same(form):
    check(SAVED_FORMS[form], VALUES, header=NAMES, labels=[LABELS])
    assert {"low_rank.csv", "noise.csv", "sparse.csv"} < set(file_names(OUT))


@pytest.mark.parametrize(
    "title",
    ["Air quality\n", "Air quality,,,\n,,,\n", "Air, by site\nYear,2020\n\n", "# a,b,c,d\n"],
)
def test_a_title_is_passed_over_and_reported(title):
    check(title + CLEAN, VALUES, header=NAMES, labels=[LABELS], warning="title")


def test_code_pages():
    values = [[1, 2], [3, 5]]
    check("é,€\n1,2\n3,5".encode("cp1252"), values, header=["é", "€"], warning="--encoding")
    check("я,ж\n1,2\n3,5".encode("cp1251"), values, "--encoding=cp1251", header=["я", "ж"])
    assert (OUT / "sparse.csv").read_bytes().startswith("я".encode("utf-8-sig"))
    assert "iconv -l" in refusal("t.csv", "--encoding=runes")


@pytest.mark.parametrize(
    ("content", "flags", "expected"),
    [
        ("1,2\r3,5\r", [], {}),
        ("  1   2\n  3\t5\n", [], {}),
        ("# a b\n1 2\n3 5\n", [], {"header": ["a", "b"]}),
        ("x,1,2\ny,3,5\n", [], {"labels": [["x", "y"]]}),
        (",0,1\n0,1,2\n1,3,5\n", [], {"header": ["", "0", "1"], "labels": [["0", "1"]]}),
        ('"a","b"\n"1",1,2\n"2",3,5\n', [], {"header": ["", "a", "b"], "labels": [["1", "2"]]}),
        (
            "land,2019,2020\nx,1,2\ny,3,5\n",
            [],
            {"header": ["land", "2019", "2020"], "labels": [["x", "y"]], "warning": "--header no"},
        ),
        (
            "ID,who,a,b\n7,x,1,2\n9,y,3,5\n",
            [],
            {
                "header": ["ID", "who", "a", "b"],
                "labels": [["7", "9"], ["x", "y"]],
                "warning": "--labels",
            },
        ),
        ("8,9\n1,2\n3,5\n", ["--header=yes"], {"header": ["8", "9"]}),
        ("8,1,2\n9,3,5\n", ["--labels=1"], {"labels": [["8", "9"]]}),
        ("id,b\n1,2\n3,5\n", ["--labels=0"], {"header": ["id", "b"]}),
        ('"odd\n7,7\n1:2\n3:5\n', ["--skip-lines=2", "--delimiter=:"], {}),
        ("1,2,\n3,5,\n", [], {"warning": "empty columns"}),
        ("1,2\n,\n3,5\n", [], {"warning": "write NA"}),
    ],
)
def test_layouts(content, flags, expected):
    check(content, [[1, 2], [3, 5]], *flags, **expected)


def test_columns_of_text_keep_their_places():
    Path("t.csv").write_text("a,kind,b,note\n1,x,2,p\n3,y,5,q\n")
    assert "column 2, 4" in decompose("t.csv", "--noise=0", "--sparse-weight=9")["warnings"][0]
    header, *rows = read_csv("low_rank.csv")
    assert header == ["a", "kind", "b", "note"]
    assert [row[1::2] for row in rows] == [["x", "p"], ["y", "q"]]
    assert_same(np.array([row[::2] for row in rows], float), np.array([[1, 2], [3, 5]]), 1e-3)


def test_an_empty_first_cell_alone_makes_no_header():
    check(",2,3\n4,5,7\n", [[np.nan, 2, 3], [4, 5, 7]])


def test_one_column():
    check('x\n1.5\n""\n4\n', [[1.5], [np.nan], [4]], header=["x"])
    check("1,5\n2,25\n", [[1.5], [2.25]], "--decimal=comma")


def test_more_words_for_missing():
    check("1,-999\nn.d.,5\n", [[1, np.nan], [np.nan, 5]], "--missing=-999,n.d.")


def test_a_number_for_missing_counts_however_it_is_written():
    values = [[1.5, np.nan], [np.nan, 5], [-999.5, 2]]
    check("1.5,-999.0\n-9.99e2,5\n-999.5,2\n", values, "--missing=n.d.,-999")
    check("1,5;-99,90\n-99,9;5\n-999,5;2\n", values, "--missing=-99.9")


def test_a_mark_that_could_be_either_needs_a_flag():
    check("1.234;5\n7;2.500\n", [[1234, 5], [7, 2500]], "--decimal=comma")
    assert "'1.234' may set off decimals or thousands" in refusal("t.csv")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b,c\n1,2,3\n\n4,oops,6\n", "row 4, column 2 (b): 'oops' is not a number"),
        ("a,b,c\n1,oops,3\n4,5,6\n", "row 2, column 2 (b)"),
        ("a,b\noops,1\n4,5\n6,7\n", "row 2, column 1 (a)"),
        ("1,oops,3\n4,5,6\n", "row 1, column 2: 'oops'"),
        ("#DIV/0!,2,3\n4,5,7\n1,2,2\n", "row 1, column 1"),
        ("a,b\n5%,1\n6%,2\n", "'5%' is not a number"),
        ("a,b\n1,0x10\n", "'0x10' is not a number"),
        ("a,b\n1,2\n3,-Inf\n", "row 3, column 2 (b): '-Inf' is infinite"),
        ("1,2\n3,1e999\n", "'1e999' is infinite"),
        ("1,5;2\n3.5;4\n", "other decimal mark"),
        ("a,b,c\n1,2,3\n4,5", "row 3 has 2 cells, but the header has 3"),
        ("a,b\n1,5,2\n3,5,4\n", "row 2 has 3 cells, but the header has 2"),
        ('a,b\n"x,1\ny,2\n', "line 2: a cell opens with a quote"),
        ("a,b\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        ("PK\3\4\0\0" + "x" * 50, "not text"),
    ],
)
def test_faults_are_named(content, words):
    Path("t.csv").write_text(content)
    message = refusal("t.csv")
    assert words in message and "'t.csv'" in message


def test_labels_stay_text_in_a_spreadsheet():
    rows = [["@x", "=1+1", "-5"], ["+cmd", 1, 2], ["-y", 3, 5]]
    labels = [["'+cmd", "'-y"]]
    check(
        render(rows), [[1, 2], [3, 5]], "--header=yes", header=["'@x", "'=1+1", "-5"], labels=labels
    )
