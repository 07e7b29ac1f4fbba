"""Decides which columns spell the subsets and which holds the values."""

import re
from typing import Any

import numpy as np

from ...._functions import bits
from ...._functions.bits import Sets
from ...._functions.ground import Ground, Labels
from ... import spelling
from ..header.columns import Column, find, listed, matching
from ..samples import flags, names

_INDEX_NAME = re.compile(
    r"(row[ _]?)?(|id|idx|index|#|no\.?|nr\.?|number|row|run)|unnamed: \d+|column1", re.I
)
_SUBSET_NAMES = ("subset", "set", "coalition", "combination")


def _is_numeric(column: Column) -> bool:
    cells = [cell for cell in column.sample if cell.lower() not in spelling.MISSING]
    # "5%" and "<0.1" are not read, but their column must not lose to another unnoticed.
    bare = (cell.strip("%$€£¥<>≤≥~± \u00a0") for cell in cells)
    return bool(cells) and 2 * sum(map(spelling.is_number, bare)) >= len(cells)


def _is_index(column: Column) -> bool:
    cells = column.sample
    return (
        bool(_INDEX_NAME.fullmatch(column.heading))
        and all(map(str.isdigit, cells))
        and len(set(cells)) == len(cells)
    )


def _only(candidates: list[Column], role: str, argument: str) -> Column:
    if len(candidates) > 1:
        raise ValueError(
            f"the {role} could be in column {listed(candidates)}; choose one with {argument}="
        )
    return candidates[0]


class Roles:
    """Each step takes columns out of those that are still free."""

    def __init__(self, columns: list[Column], value: Any, count: bool) -> None:
        self._all, self._needs_value = columns, not count
        self._has_header = any(column.heading for column in columns)
        self._free = [column for column in columns if column.sample]
        self._value: Column | None = None
        self.notes: list[str] = []
        if value is not None:
            self._value = find(columns, value, "value")
        elif not count and (
            named := [c for c in columns if c.heading.lower() in spelling.VALUE_NAMES]
        ):
            self._value = _only(named, "values", "value")
            if self._value.heading == "coefficient":
                self.notes.append(
                    "the rows look like a spectrum's terms, but are read as a function's "
                    "values; use save and load for spectra"
                )
        self._take([self._value] if self._value else [])

    def _take(self, columns: list[Column]) -> None:
        taken = set(columns)
        self._free = [column for column in self._free if column not in taken]

    def subsets(self, elements: Any, subset: Any, separator: str | None) -> tuple[Sets, Labels]:
        labels = None if elements is None else Ground(elements).labels
        if subset is not None:
            return self._spelled(find(self._all, subset, "subset"), labels, separator)
        are_names = labels is not None and hasattr(elements, "__iter__")
        if (
            labels is not None
            and are_names
            and any(matching(self._free, label) for label in labels)
        ):
            return self._indicators(
                [find(self._all, label, "elements") for label in labels], named=True
            )
        indicators = self._indicator_columns()
        spelled = self._spelled_columns(indicators)
        if labels is not None and not spelled:
            if self._has_header or all(str(label).isdecimal() for label in labels):
                return self._indicators(
                    [find(self._all, label, "elements") for label in labels], named=True
                )
            sets, _ = self._indicators(indicators, named=False)
            return sets, Ground.of(labels, sets.shape[1], "the file").labels
        if indicators and labels is None:
            sets, found = self._indicators(indicators, named=False)
            self._check_against(spelled, sets, indicators)
            return sets, found
        if not spelled:
            raise ValueError(
                f"no column spells the subsets, among {listed(self._all)}; name indicator "
                "columns with elements=, or a column of bit strings or names with subset="
            )
        return self._spelled(_only(spelled, "subsets", "subset"), labels, separator)

    def value(self) -> Column:
        if self._value is not None:
            return self._value
        numeric = [
            c for c in self._free if _is_numeric(c) and not (flags.bit_width(c) or (0, False))[1]
        ]
        # An unnamed or numbering column is the value only if there is no header to say otherwise.
        candidates = [c for c in numeric if not _is_index(c)] or (
            [] if self._has_header else numeric
        )
        if not candidates:
            raise ValueError(
                f"no column is clearly the values, among {listed(self._all)}; "
                "name it with value=, or count the rows with count=True"
            )
        measured = [
            c for c in candidates if not (flags.flag_family(c) and flags.is_purely_flags(c))
        ]
        return _only(measured or candidates, "values", "value")

    def _indicator_columns(self) -> list[Column]:
        named = (c for c in self._free if c.heading or not self._has_header)
        found = [column for column in named if flags.flag_family(column)]
        others = [
            c
            for c in self._free
            if c not in found and _is_numeric(c) and not _is_index(c) and not flags.bit_width(c)
        ]
        # Small counts look like flags with mistakes, unless there is no other column for them.
        if self._needs_value and self._value is None and not others:
            impure = [c for c in found if not flags.is_purely_flags(c)]
            if impure == found[-1:] and impure and _is_numeric(impure[0]):
                self._value = found.pop()
                self._take([self._value])
        return found

    def _spelled_columns(self, indicators: list[Column]) -> list[Column]:
        rest = [column for column in self._free if column not in indicators]
        widths = {column: width for column in rest if (width := flags.bit_width(column))}
        sure = [column for column, (_, is_sure) in widths.items() if is_sure]
        texts = [column for column in rest if column not in widths and not _is_numeric(column)]
        lists = [column for column in texts if names.looks_like_lists(column)]
        if indicators:
            return sure + lists
        by_name = [column for column in rest if column.heading.lower() in _SUBSET_NAMES]
        return by_name or sure + lists or list(widths) or texts

    def _check_against(self, spelled: list[Column], sets: Sets, indicators: list[Column]) -> None:
        """A column that tells more subsets apart than the indicators do makes a second reading."""
        distinct = len(bits.distinct(bits.pack(sets))[0]) if spelled else 0
        for column in spelled:
            if len(set(column.coded[0])) > distinct:
                raise ValueError(
                    f"the subsets could be in column {column} or in the indicator columns "
                    f"{listed(indicators)}; choose with subset= or elements="
                )
        self._take([c for c in self._free if flags.bit_width(c) and _spells(c, sets)])

    def _indicators(self, columns: list[Column], *, named: bool) -> tuple[Sets, Labels]:
        families = {flags.flag_family(column): column for column in columns}
        if not named and len(families) > 1:
            kinds = " and ".join(f"{column} has {family}" for family, column in families.items())
            raise ValueError(
                f"column {kinds}, so not all may be elements; name them with elements="
            )
        labels = [
            spelling.label_of(column.heading) if column.heading else place
            for place, column in enumerate(columns)
        ]
        if len(set(labels)) < len(labels) or self._value in columns:
            twice = next(
                (c for c, name in zip(columns, labels, strict=True) if labels.count(name) > 1),
                self._value,
            )
            raise ValueError(f"column {twice} is used twice; rename it, or set elements=")
        sets = np.empty((len(columns), len(self._all[0].lines)), dtype=bool)
        for row, column in zip(sets, columns, strict=True):
            row[:] = flags.read_flags(column, named=named)
        self._take(columns)
        return np.ascontiguousarray(sets.T), tuple(labels)

    def _spelled(
        self, column: Column, labels: Labels | None, separator: str | None
    ) -> tuple[Sets, Labels]:
        self._take([column])
        single_bits = labels is not None and len(labels) == 1 and flags.flag_family(column) == "0/1"
        if separator is None and (flags.bit_width(column) or single_bits):
            sets = flags.read_bits(column, None if labels is None else len(labels), self.notes)
            return sets, labels or tuple(range(sets.shape[1]))
        return names.read_lists(column, labels, separator, self.notes)


def _spells(column: Column, sets: Sets) -> bool:
    """Whether the column is these sets again, as bit strings that may have lost leading zeros."""
    pairs = zip(column.cells(), sets[:100], strict=False)
    return all(
        cell.strip().zfill(len(row)) == "".join(map(str, row.view(np.uint8))) for cell, row in pairs
    )
