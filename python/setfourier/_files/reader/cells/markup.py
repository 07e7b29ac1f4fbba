"""What openpyxl's stream of values leaves out: merged ranges, and formulas that have no value."""

import collections
import re
from xml.parsers import expat

_DIGITS = re.compile(r"\d+")


def is_computed(workbook_xml: bytes) -> bool:
    """Whether the writer vouches for the formulas' values.

    openpyxl cannot tell, as it reports fullCalcOnLoad for a workbook that does not have it.
    """
    settings: dict[str, str] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == "calcPr":
            settings.update(attributes)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(workbook_xml, True)
    is_put_off = settings.get("fullCalcOnLoad") in ("1", "true")
    return not is_put_off and settings.get("calcOnSave") not in ("0", "false")


class _Family:
    """The formulas of one column that differ only in their numbers, as filling down makes them."""

    def __init__(self) -> None:
        self.rows_of_zeros: list[int] = []
        self.has_a_value = False


class Markup:
    """Rows count from 1, and columns from 0."""

    def __init__(self, xml: bytes) -> None:
        from openpyxl.utils import cell

        self._references = cell
        # For each first row, the columns that are merged downward from it, and their last rows.
        self.merged: dict[int, dict[int, int]] = {}
        self._blanks: list[tuple[int, int]] = []
        self._families: dict[tuple[int, str], _Family] = collections.defaultdict(_Family)
        # Only the first cell of an array formula has it. For each column, the last row of one.
        self._arrays: dict[int, int] = {}
        self._row, self._column, self._type = 0, -1, ""
        # The text of the present cell's elements, and the one that is being read.
        self._texts: dict[str, str] = {}
        self._inside = ""
        has_formulas = any(mark in xml for mark in (b"<f>", b"<f ", b":f>", b":f "))
        if has_formulas or b"mergeCell" in xml:
            parser = expat.ParserCreate()
            parser.StartElementHandler = self._start
            if has_formulas:
                parser.EndElementHandler, parser.CharacterDataHandler = self._end, self._text
            parser.Parse(xml, True)

    def uncomputed(self, *, may_hold_placeholders: bool) -> dict[int, list[int]]:
        """Return for each row the columns whose formulas have no value.

        XlsxWriter stores 0 for a formula that it is given no value for. A 0 is real if others of
        its family have values; or, where it has no family, if others in its column do.
        """
        cells = list(self._blanks)
        valued = {column for (column, _), family in self._families.items() if family.has_a_value}
        for (column, _), family in self._families.items() if may_hold_placeholders else ():
            rows = family.rows_of_zeros
            if not family.has_a_value and (len(rows) > 1 or column not in valued):
                cells += [(row, column) for row in rows]
        by_row = collections.defaultdict(list)
        for row, column in cells:
            by_row[row].append(column)
        return by_row

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = self._inside = tag.rpartition(":")[2]
        if name == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1
        elif name == "c":
            self._type, self._texts, place = attributes.get("t", "n"), {}, attributes.get("r")
            self._column = (
                self._references.coordinate_to_tuple(place)[1] - 1 if place else self._column + 1
            )
        elif name == "f":
            self._texts[name] = ""
            if "si" in attributes:
                # A shared formula is spelled only in its first cell.
                self._texts[name], self._inside = "shared", ""
            if attributes.get("t") == "array" and "ref" in attributes:
                left, _, right, bottom = self._references.range_boundaries(attributes["ref"])
                if left and right and bottom:
                    self._arrays.update(dict.fromkeys(range(left - 1, right), bottom))
        elif name == "mergeCell":
            left, top, _, bottom = self._references.range_boundaries(attributes["ref"])
            if left and top and bottom and bottom > top:
                self.merged.setdefault(top, {})[left - 1] = bottom

    def _text(self, text: str) -> None:
        if self._inside in ("f", "v"):
            self._texts[self._inside] = self._texts.get(self._inside, "") + text

    def _end(self, tag: str) -> None:
        self._inside = ""
        if tag.rpartition(":")[2] != "c":
            return
        if "f" not in self._texts and self._row > self._arrays.get(self._column, 0):
            return
        value = self._texts.get("v", "")
        if not value and self._type not in ("str", "inlineStr"):
            self._blanks.append((self._row, self._column))
            return
        family = self._families[self._column, _DIGITS.sub("", self._texts.get("f", ""))]
        if value == "0" and self._type == "n":
            family.rows_of_zeros.append(self._row)
        else:
            family.has_a_value = True
