import contextlib
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import setfourier as sf
from conftest import ROOT
from definitions import all_sets
from tools import workbook

SAMPLES = ["indicators", "bit_strings", "name_lists"]
VALUES = [1.5, 4.25, 2.75, 1234.5, -0.5, 6, 3.125, 9.75]


def rows_of(name):
    text = (ROOT / "tests/samples" / f"{name}.csv").read_text("utf-8")
    return [line.split(",") for line in text.splitlines()]


def joined(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def typed(rows):
    return [rows[0]] + [[*row[:-1], float(row[-1])] for row in rows[1:]]


RESAVINGS = {
    "clean": joined,
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: joined(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: joined(rows).encode("utf-16-be"),
    "carriage returns": lambda rows: joined(rows, end="\r"),
    "blank after each row": lambda rows: joined(rows, end="\r\r\n"),
    "decimal commas": lambda rows: joined(rows, ";").replace(".", ","),
    "grouped": lambda rows: joined(rows, ";").replace(".", ",").replace("1234", "1.234"),
    "named delimiter": lambda rows: "sep=|\n" + joined(rows, "|"),
    "space after comma": lambda rows: joined(rows, ", "),
    "padded": lambda rows: joined([[f" {cell}\u00a0" for cell in row] for row in rows]),
    "all quoted": lambda rows: joined([[f'"{cell}"' for cell in row] for row in rows]),
    "aligned": lambda rows: joined([[cell.ljust(22) for cell in row] for row in rows], ""),
    "single spaces": lambda rows: joined(rows, " "),
    "empty rows": lambda rows: joined([*rows[:3], [""] * len(rows[0]), [], *rows[3:], []]),
    "title": lambda rows: "Tasting, second round\n\n" + joined(rows, ";"),
    "padded title": lambda rows: joined([["Tasting"] + [""] * (len(rows[0]) - 1), *rows]),
    "comment": lambda rows: "# made by a script\n" + joined(rows),
    "index": lambda rows: joined([[str(i - 1) * (i > 0), *row] for i, row in enumerate(rows)]),
    "R's row names": lambda rows: joined([[str(i)] * (i > 0) + row for i, row in enumerate(rows)]),
    "notes": lambda rows: joined(
        [[*row, f"seen {i}" if i else "note"] for i, row in enumerate(rows)]
    ),
    "trailing delimiter": lambda rows: joined(rows, end=",\n"),
    "reversed rows": lambda rows: joined([rows[0], *rows[:0:-1]]),
    "value first": lambda rows: joined([[row[-1], *row[:-1]] for row in rows]),
    "header twice": lambda rows: joined([*rows[:4], rows[0], *rows[4:]]),
    "xlsx": lambda rows: workbook([["Tasting"], [], *typed(rows)]),
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("resaving", RESAVINGS)
def test_resaved_files_read_alike(name, resaving, read):
    table = read(RESAVINGS[resaving](rows_of(name))).table()
    assert table.values.tolist() == VALUES
    assert table.elements == ((0, 1, 2) if name == "bit_strings" else ("crème", "sugar", "vanilla"))


def test_code_pages(read):
    with pytest.warns(UserWarning, match="Windows-1252.*encoding="):
        assert read("crème,y\n0,1.5\n1,2".encode("cp1252")).elements == ("crème",)
    assert read("сахар,y\n0,1.5\n1,2".encode("cp1251"), encoding="cp1251").elements == ("сахар",)


@pytest.mark.parametrize(
    ("text", "options", "elements"),
    [
        ("a,b,y\nFALSE,FALSE,5\nTRUE,FALSE,6\nfalse,True,7\nTRUE,TRUE,8", {}, "ab"),
        ("a,b,y\nno,no,5\nYes,no,6\nno,yes,7\nyes,yes,8", {}, "ab"),
        ("x,y,z\n-1,-1,5\n+1,-1,6\n-1,1,7\n1,1,8", {}, "xy"),
        ("a,b,y\n0.0,0.0,5\n1.0,0.0,6\n0.0,1.0,7\n1.0,1.0,8", {}, "ab"),
        ("0.0e+00 0.0e+00 5\n1.0e+00 0.0e+00 6\n0.0e+00 1.0e+00 7\n1.0e+00 1.0e+00 8", {}, (0, 1)),
        ("s,y\n,5\na,6\n\u00e9,7\na+e\u0301,8", {}, "aé"),
        ("a,b,y\n,,5\nx,,6\n,x,7\nx,x,8", {}, "ab"),
        ("a,b,y\n,,5\n1,,6\n,1,7\n1,1,8", {"elements": ["a", "b"]}, "ab"),
        ("b,a,y,z\n0,0,5,2\n0,1,6,2\n1,0,7,2\n1,1,8,2", {"elements": "ab", "value": "Y"}, "ab"),
        ("0,0,5\n1,0,6\n0,1,7\n1,1,8", {}, (0, 1)),
        ("0,0,5\n1,0,6\n0,1,7\n1,1,8", {"elements": ["p", "q"], "value": 2}, "pq"),
        ("1,2,y\n0,0,5\n1,0,6\n0,1,7\n1,1,8", {}, (1, 2)),
        ("# a b y\n0 0 5\n1 0 6\n0 1 7\n1 1 8", {}, "ab"),
        ("flag a  flag b  y\n0  0  5\n1  0  6\n0  1  7\n1  1  8", {}, ("flag a", "flag b")),
        ("g,y\n'00',5\n'10',6\n'01',7\n'11',8", {"elements": ["p", "q"]}, "pq"),
        ("g,y\n0,5\n10,6\n1,7\n11,8", {"subset": "g", "elements": 2}, (0, 1)),
        ("s,y\n,5\na,6\nb,7\nb;a,8", {}, "ab"),
        ('s,y\n∅,5\n{a},6\n{b},7\n"{a, b}",8', {}, "ab"),
        ("s;y\nset();5\n('a',);6\n['b'];7\nfrozenset({'a', 'b'});8", {}, "ab"),
        ("s y\n{} 5\n{a} 6\n{b} 7\n{a, b} 8", {}, "ab"),
        ("s,y\n(1),5\na,6\nb,7\nab,8", {}, "ab"),
        ("s,y\nnone,5\nb,6\na,7\na + b,8", {"elements": ["b", "a"]}, "ba"),
        ("s,y\nEmpty,5\nC++,6\nR&D,7\nC++;R&D,8", {}, ("C++", "R&D")),
        ("s,y\n-,5\nx2,6\nx10,7\nx10/x2,8", {"separator": "/"}, ("x2", "x10")),
        ("who,me\ns,y\n,5\na,6\nb,7\na+b,8", {"header": 2}, "ab"),
    ],
)
def test_spellings_of_subsets(text, options, elements, read):
    table = read(text, **options).table()
    assert (table.elements, table.values.tolist()) == (tuple(elements), [5, 6, 7, 8])
    assert table.values.dtype == np.int64


def test_lost_leading_zeros_are_reported(read):
    with pytest.warns(UserWarning, match="leading zeros"):
        assert read("g,y\n0,5\n10,6\n1,7\n11,8").table().values.tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize("blank", ["", " ", "NA", "nan", "#N/A"])
def test_a_blank_value_is_missing(blank, read):
    with pytest.warns(UserWarning, match=r"1 of 3 rows.*line 4"):
        samples = read(f"a,y\n0,1.5\n\n1,{blank}\n1,2")
    assert samples.values.tolist() == [1.5, 2]


def test_a_blank_in_aligned_text_shifts_nothing(read):
    text = "a  y    b\n0  1.5  0\n1       1\n0  2.5  1\n1  3.5  0"
    with pytest.warns(UserWarning, match="line 3"):
        assert read(text).values.tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s,y\nbare,1\nN,2\nP,3\nN+P,7", "'bare' is read as an element"),
        ("s,y\nTV & Radio,1\nTV & Web,2\nRadio & Web,3", "one name.*separator="),
        ("a,coefficient\n0,1.5\n1,2", "spectrum"),
    ],
)
def test_doubtful_readings_are_reported(text, message, read):
    with pytest.warns(UserWarning, match=message):
        read(text)


def test_counting(read):
    table = read("genres\nDrama\nDrama|War\nDrama\nWar|Drama\nDrama", count=True).table(missing=0)
    assert table.values.tolist() == [0, 3, 0, 2]


def test_small_counts_are_values(read):
    assert read("a,b,n\n0,0,0\n1,0,1\n0,1,1\n1,1,2").values.tolist() == [0, 1, 1, 2]


LONG = "a,b,y\n" + "0,1,2.5\n1,0,3.5\n" * 3000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "1,2,3.5", r"line 6002, column 'b': '2'.*elements="),
        (LONG + "1,,3.5", r"line 6002, column 'b': the blank cell"),
        (LONG + "1,-1,3.5", r"line 6002, column 'b': '-1' mixes"),
        (LONG + "1,1,oops", r"line 6002, column 'y': 'oops' is not a number"),
        (LONG + "1,1,1_0", r"line 6002, column 'y'"),
        (LONG + "1,1,1e999", r"line 6002, column 'y'.*too large"),
        (LONG + "1,1,3,5", r"line 6002 has 4 cells"),
        ('a,y,note\n0,1,"two\nlines"\n1,x1,\n0,2,\n1,3,', r"line 4, column 'y'"),
        ('a,y,note\n0,1.5,"open\n1,2.5,\n0,2.5,\n', r"line 2: a quote is left open"),
        ("s,y\na,oops\nb,1\na+b,2\n,3", r"line 2, column 'y'"),
        ('a,y\n0,"1,234"\n1,5', r"line 2, column 'y'.*decimal="),
        ("a;y\n0;1.234\n1;5", r"line 2, column 'y'.*decimal="),
        ("a;y\n0;1,5\n1;2.5\n1;3,5", r"line 3, column 'y'.*decimal="),
        ("a,y,z\n0,1.5,2\n1,2.5,3", r"'y', 'z'.*value="),
        ("a,b,won\n0,0,0\n1,1,1\n1,0,0", r"value=.*count=True"),
        ("a,ok,y\n0,yes,1.5\n1,no,2.5", r"'ok' has yes/no.*elements="),
        ("g,ok,y\n00,1,5\n01,0,6\n10,1,7\n11,1,8", r"column 'g' or.*subset= or elements="),
        ("a,a,y\n0,0,1.5\n1,1,2.5", r"column 'a' is used twice"),
        ("g,y\n001,1.5\n01,2.5\n010,2", r"line 3, column 'g'.*2 digits"),
        ("s,y\na+a,1.5\na,2", r"line 2, column 's'.*twice"),
        ("s,y\na+b;c,1.5\na,2", r"line 2, column 's'.*separator="),
        ("s,y\na,1\nb,2\na+b,3\nTotal,9", r"line 5, column 's'.*summary"),
        ("a,rate,visits\n0,1.5%,200\n1,2.5%,210", r"'rate', 'visits'.*value="),
        ("a,rate\n0,1.5%\n1,2.5%\n1,0.3", r"line 4, column 'rate'.*mixes units"),
        ("s,y\na,1\nb,2\na+b,3\nTotal,9\nSee notes,", r"line 5, column 's'.*summary"),
        ("", "no rows of data"),
        ("a,b,y\n", "no rows of data"),
        (b"a,y\n\x81,1", "line 2 is not valid utf-8.*encoding="),
        ("é,y\n0,1.5\n".encode() + b"1,2\xff", "line 3 is not valid utf-8"),
        (b"\xd0\xcf\x11\xe0....", "Excel"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\x93NUMPY\x01", "damaged"),
        (",".join(["0"] * 20_000), "limit is 16,384"),
    ],
    ids=lambda item: str(item)[-24:],
)
def test_faults_are_located(text, message, read):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize("oddity", ["", "\n", ",,,\n", "a,b,y,note\n", "---,---,---,---\n"])
@pytest.mark.parametrize("note", ["é", '"x, y"'])
def test_long_files_are_read_like_short_ones(oddity, note, read, rng):
    sets, values = rng.integers(0, 2, (15_000, 2)), rng.standard_normal(15_000).tolist()
    lines = [f"{a},{b},{value!r},\n" for (a, b), value in zip(sets, values, strict=True)]
    lines[7000] += oddity
    lines[12_000] = lines[12_000].replace("\n", note + "\n")
    text = "a,b,y,note\n" + "".join(lines)
    samples = read(text)
    assert (samples.sets.tolist(), samples.values.tolist()) == (sets.tolist(), values)
    with pytest.raises(ValueError, match=f"line {15_002 + bool(oddity)}, column 'y'"):
        read(text + "0,0,oops,")


def test_options_settle_doubts(read):
    assert read('a,y\n0,"1,234"\n1,5', decimal=".").values.tolist() == [1234, 5]
    assert read('a,y\n0,"1,234"\n1,5', decimal=",").values.tolist() == [1.234, 5]
    with pytest.raises(ValueError, match=r"value= names 'z', but the columns are 'a', 'y'"):
        read("a,y\n0,1.5", value="z")
    two = workbook([["a", "y"], [0, 1.5]], [["b", "y"], [1, 2.125], [0, 2]])
    with pytest.raises(ValueError, match="sheet="):
        read(two)
    assert read(two, sheet="Sheet2").values.tolist() == [2.125, 2]


def test_numpy_files(read, tmp_path):
    matrix = np.column_stack([all_sets(3), VALUES])[::-1]
    for array in (np.float32(VALUES), matrix):
        np.save(tmp_path / "array.npy", array)
        table = sf.read_table(tmp_path / "array.npy", elements="abc").table()
        assert_array_equal(table.values, np.array(VALUES, array.dtype), strict=True)
    np.save(tmp_path / "objects.npy", np.array([{}, {}]))
    with pytest.raises(ValueError, match="objects"):
        sf.read_table(tmp_path / "objects.npy")


@pytest.mark.parametrize("member", ["values.npy", "[Content_Types].xml"])
def test_limit_on_unpacked_size(member, read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(member, "")
        archive.infolist()[0].file_size = 3 * 2**30
    with pytest.raises(ValueError, match="unpacks to 3 GiB"):
        read(file.getvalue())


def test_limit_on_file_size(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31 + 1)
    with pytest.raises(ValueError, match="limit is 2 GiB"):
        sf.read_table(tmp_path / "huge.csv")


CELLS = st.sampled_from(
    ["0", "1", "", "a", "a+b", "01", "2.5", "1,5", '"', "yes", "{}", "#", "-", "²", " "]
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.lists(st.lists(CELLS, max_size=4), max_size=6), st.sampled_from(",; \t"), st.booleans())
def test_any_text_is_read_or_refused(tmp_path_factory, rows, delimiter, count):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(joined(rows, delimiter), "utf-8")
    with contextlib.suppress(ValueError):
        assert 0 < len(sf.read_table(path, count=count)) <= len(rows)


def test_published_protein_brightness(data):
    path = data("protein_brightness.xlsx")
    spectrum = sf.transform(sf.read_table(path, value="trial1").table(), 5)
    rows = list(openpyxl.load_workbook(path).active.values)[2:]
    for index, term in (row[7:9] for row in rows[:260]):
        # The authors count with the leftmost character as the highest bit.
        members = [i for i, digit in enumerate(f"{index - 1:013b}") if digit == "1"]
        assert (-2) ** len(members) / 2**13 * spectrum[members] == pytest.approx(term, abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"subset": "sequences"}])
def test_published_antibody_binding(options, data):
    with pytest.warns(UserWarning, match="30 of 1917"):
        samples = sf.read_table(data("antibody_binding.csv"), **options)
    residuals = samples.values - sf.fit(samples, 5, order=2).evaluate(samples.sets)
    assert 1 - residuals.var() / samples.values.var() == pytest.approx(0.9151429663, abs=1e-9)


def test_published_movie_genres(data):
    genres = ["Drama", "Comedy", "Action", "Thriller", "Romance", "Horror"]
    counts = sf.read_table(data("movie_genres.csv"), elements=genres, count=True).table(missing=0)
    names = "Drama", "Comedy", "Horror", "Drama Comedy", "Comedy Romance", "Action Thriller"
    assert [counts(name.split()) for name in names] == [1028, 698, 216, 180, 160, 97]
    everything = sf.read_table(data("movie_genres.csv"), count=True)
    assert (everything.n, everything.values.sum()) == (17, 3883)


def test_published_compiler_flags_and_sentiment(data):
    rows = np.loadtxt(data("compiler_flags.csv"), delimiter=",", skiprows=1)
    table = sf.read_table(data("compiler_flags.csv")).table()
    assert_array_equal(table.evaluate(rows[:, :-1]), rows[:, -1])
    with np.load(data("shapiq/sentiment_game.npz")) as game:
        table = sf.read_table(data("shapiq/sentiment_game.npz")).table()
        assert_array_equal(table.evaluate(game["coalitions"]), game["values"])


RUNS = [[0, 0, 0], [1, 0, 2.5], [0, 1, 3.5], [1, 1, 9]]


def saved_text(**options):
    np.savetxt(text := io.StringIO(), RUNS, **options)
    return text.getvalue()


@pytest.mark.parametrize("delimiter", [" ", "  ", ",", ", ", "\t", ";", "|"])
def test_headers_and_comments_of_savetxt(delimiter, read):
    own, title, end = (delimiter.join(x.split()) for x in ("a b y", "my own title", "end of data"))
    for header, elements in [
        (own, ("a", "b")),
        ("a,b,y", ("a", "b")),
        ("a, b, y", ("a", "b")),
        (f"{title}\n\n{own}", ("a", "b")),
        ("made by a long script", (0, 1)),
        ("two words", (0, 1)),
        ("measured on Monday, by Ann, in the lab", (0, 1)),
        ("n=2, seed=0, noise=0.1", (0, 1)),
        ("source: Ann, Bo, Cy", (0, 1)),
        (delimiter.join("007"), (0, 1)),
    ]:
        samples = read(saved_text(delimiter=delimiter, header=header, footer=end, fmt="%g"))
        assert (samples.elements, samples.values.tolist()) == (elements, [0, 2.5, 3.5, 9]), header
    with pytest.warns(UserWarning, match="line 7: a comment"):
        samples = read(
            f"# {title}\n{own}\n" + saved_text(delimiter=delimiter, footer=delimiter.join("107"))
        )
    assert (samples.elements, samples.values.tolist()) == (("a", "b"), [0, 2.5, 3.5, 9])


def test_options_overrule_a_header_in_a_comment(read):
    text = saved_text(delimiter=",", header="heat of the oven,stir,yield (g per l)")
    assert read(text).elements == ("heat of the oven", "stir")
    assert read(text, elements=["p", "q"]).elements == ("p", "q")
    assert read(text, elements=["stir"], value=2).elements == ("stir",)
    assert read(text, header=1).elements == ("# heat of the oven", "stir")
    assert read(text.replace("\n", ",\n")).elements == ("heat of the oven", "stir")
    assert read(saved_text(header="a b y", fmt="%8.2f"), header=1).elements == ("a", "b")


def test_a_hash_may_still_be_a_heading_or_a_name(read):
    assert read("# a b y\n1 0 0 5\n2 1 0 6\n3 0 1 7\n4 1 1 9\n").elements == ("a", "b")
    assert read("s,y\nnone,1\n# a,2\nb,3\n# a+b,5\n").table().values.tolist() == [1, 2, 3, 5]
