"""What is particular to workbooks, quoted CSV and JSON."""

import csv
import io
import json
import zipfile

import numpy as np
import pytest
import xlsxwriter

from tools import workbook


def with_sheet_edited(data, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    assert file.getvalue().count(new) > 0
    return file.getvalue()


def test_a_merged_cell_stands_for_each_of_its_rows(read):
    rows = [["subset", "replicate", "y"]]
    for name, y in (("none", 0), ("a", 10), ("b", 20), ("a+b", 60)):
        rows += [[name, "r1", y - 1], [None, "r2", y + 1]]

    def merge(book):
        for top in (2, 4, 6, 8):
            book.worksheets[1].merge_cells(f"A{top}:A{top + 1}")

    assert read(workbook(rows, edit=merge)).table(repeats="mean").values.tolist() == [0, 10, 20, 60]


FORMULAS = workbook([["a", "raw", "score"], [0, 10, "=B2/4"], [1, 30, "=B3/4"], [1, 50, "=B4/4"]])


@pytest.mark.parametrize("stored", [b"<v />", b"<v>0</v>"], ids=["nothing", "a placeholder"])
def test_a_formula_without_a_value_is_refused(stored, read):
    book = with_sheet_edited(FORMULAS, b"<v />", stored)
    for options in ({}, {"value": "score"}, {"value": "raw"}):
        with pytest.raises(ValueError, match="line 2, column 'score': the formula has no stored"):
            read(book, **options)
    assert read(book, value="raw", elements=["a"]).values.tolist() == [10, 30, 50]


def test_a_formula_with_a_value_is_read(read):
    book = with_sheet_edited(FORMULAS, b"<v />", b"<v>2.5</v>")
    assert read(book, value="score").values.tolist() == [2.5] * 3
    zeros = with_sheet_edited(FORMULAS, b"<v />", b"<v>0</v>")
    computed = with_sheet_edited(zeros, b'fullCalcOnLoad="1"', b'fullCalcOnLoad="0"')
    assert read(computed, value="score").values.tolist() == [0] * 3


def from_xlsxwriter(values, edit=lambda book, sheet: None):
    """The formulas give 0, 5, 7 and 12. XlsxWriter stores 0 for a value that it is not given."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["a", "b", "y"])
        for at, value in enumerate(values):
            sheet.write_row(at + 1, 0, [at & 1, at >> 1])
            sheet.write_formula(at + 1, 2, f"=5*A{at + 2}+7*B{at + 2}", None, *value)
        edit(book, sheet)
    return file.getvalue()


@pytest.mark.parametrize(
    "edit",
    [
        lambda book, sheet: sheet.write_formula("D1", '="note"', None, "note"),
        lambda book, sheet: sheet.write_formula("C1", '="y"', None, "y"),
        lambda book, sheet: sheet.write_formula("C5", "=SUM(C3:C4)", None, 12),
        lambda book, sheet: book.set_calc_mode("manual"),
        lambda book, sheet: sheet.write_array_formula("C2:C5", "=1+A2:A5", None, 1),
    ],
    ids=["another column", "the heading", "another formula", "manual", "an array"],
)
def test_placeholders_are_refused_beside_formulas_with_values(edit, read):
    with pytest.raises(ValueError, match=r"column 'y': the formula has no stored value.*recalc"):
        read(from_xlsxwriter([()] * 4, edit))


def test_real_zeros_are_read(read):
    values = [[0], [5], [7], [12]]
    for edit in (lambda *_: None, lambda _, sheet: sheet.write_formula("C2", "=A2", None, 0)):
        assert read(from_xlsxwriter(values, edit)).values.tolist() == [0, 5, 7, 12]
    # Excel leaves the attribute out, once it has computed the formulas.
    by_excel = with_sheet_edited(from_xlsxwriter([()] * 4), b' fullCalcOnLoad="1"/>', b" />")
    assert read(by_excel, value="y").values.tolist() == [0] * 4
    shared = from_xlsxwriter([[3], [0], [0], [0]])
    shared = with_sheet_edited(shared, b"<f>5*A2", b'<f t="shared" ref="C2:C5" si="0">5*A2')
    for line in b"345":
        shared = with_sheet_edited(
            shared, b"<f>5*A%c+7*B%c</f>" % (line, line), b'<f t="shared" si="0"/>'
        )
    assert read(shared, value="y").values.tolist() == [3, 0, 0, 0]


def test_strict_open_xml(read):
    def add_a_chart(book, sheet):
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Sheet1!$C$2:$C$5"})
        book.add_chartsheet().set_chart(chart)
        book.set_custom_property("checked by", "Ann")

    book = from_xlsxwriter([[0], [5], [7], [12]], add_a_chart)
    for part in (b"spreadsheetml", b"officeDocument", b"drawingml"):
        usual = b"schemas.openxmlformats.org/%s/2006/" % part
        book = with_sheet_edited(book, usual, b"purl.oclc.org/ooxml/%s/" % part)
    samples = read(with_sheet_edited(book, b"<workbook ", b'<workbook conformance="strict" '))
    assert (samples.elements, samples.values.tolist()) == (("a", "b"), [0, 5, 7, 12])


@pytest.mark.parametrize("options", [{}, {"decimal": ","}])
def test_a_workbooks_numbers_have_no_decimal_mark_to_misread(options, read):
    rows = [[2.4, 5.75, "y"], [0, 0, "1,5"], [1, 0, "2,5"], [0, 1, -1e-7], [1, 1, 2.345]]
    samples = read(workbook(rows), header=1, **options)
    assert (samples.elements, samples.values.tolist()) == (
        ("2.4", "5.75"),
        [1.5, 2.5, -1e-7, 2.345],
    )


def test_hidden_sheets_are_read_only_by_name(read):
    def hide(book):
        book.worksheets[2].sheet_state = "veryHidden"

    book = workbook([["a", "y"], [0, 1], [1, 2]], [["z", "y"], [0, 5], [1, 6]], edit=hide)
    assert (read(book).elements, read(book, sheet=2).elements) == (("a",), ("z",))


@pytest.mark.parametrize("rows", [0, 700, 5000])
@pytest.mark.parametrize(
    ("last", "message"), [('"1","2', "a quote is left open"), ('1,"1"5\n', """'"1"5' is not a""")]
)
def test_broken_quotes_are_refused(rows, last, message, read):
    with pytest.raises(ValueError, match=f"line {rows + 3}.*{message}"):
        read('"a","y"\n"0","1.25"\n' + '"1","3"\n' * rows + last)


def test_harmless_quotes_are_not(read):
    text = 'a,y,note\n"0" ,"1.5" ,"good" run\n1,2.5,"two\nlines"\n"1" ,3.5,5" pipe\n'
    assert read(text).values.tolist() == [1.5, 2.5, 3.5]


def test_a_short_row_that_starts_with_a_hash(read):
    samples = read("s,y,note\nnone,1,x\n#1,2\n# checked\n#2,3,y\n#1+#2,4,z\n")
    assert samples.table().values.tolist() == [1, 2, 3, 4]
    assert samples.account.rows_left_out == {"a comment": [4]}


def test_a_list_of_many_names(read):
    names, limit = "+".join(f"gene_{i:05}" for i in range(13_000)), csv.field_size_limit()
    assert read(f"subset,y\nnone,1\n{names},2\n{names},3\n").n == 13_000
    assert csv.field_size_limit() == limit


def game(data, **metadata):
    metadata = {"n_players": 2, "normalization_value": 0.5, "player_names": None} | metadata
    return json.dumps({"data_type": "game", "metadata": metadata, "data": data}, indent=2)


def test_shapiq_games(read):
    samples = read(game({"Empty": 0.5, "1": 2, "0": 1, "0,1": 5}, player_names=["p", "q"]))
    assert (samples.elements, samples.table().values.tolist()) == (("p", "q"), [0.5, 1, 2, 5])
    assert "normalization_value, 0.5" in str(samples.account)
    file = io.BytesIO()
    np.savez(file, coalitions=np.eye(1, dtype=bool), values=[2.0], normalization_value=0.5)
    for content in (game({"0": 2}, n_players=1), file.getvalue()):
        with pytest.warns(UserWarning, match="empty set is not stored"):
            assert read(content).table().values.tolist() == [0.5, 2]


def test_tables_in_json(read):
    for document in (
        {"data": {"genotypes": ["00", "10", "01", "11"], "y": [1.5, 2, 3, 4]}},
        [{"a": bool(i & 1), "b": bool(i & 2), "y": y} for i, y in enumerate([1.5, 2, 3, 4])],
    ):
        assert read(json.dumps(document)).table().values.tolist() == [1.5, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"data_type": "interaction_values"}', "interaction values, not a game"),
        ('{"a": 1}', "neither a shapiq game nor a table"),
        ('{"a": [1, ', "not valid"),
        ('{"a": ' + "[" * 10**5, "not valid"),
        (game({"7": 1}), "damaged.*unknown label 7"),
        (game({"0": 1}, n_players=10**9), "damaged.*n_players"),
        (game({}), "precompute"),
    ],
    ids=range(7),
)
def test_other_json_is_named(text, message, read):
    with pytest.raises(ValueError, match=message):
        read(text)
