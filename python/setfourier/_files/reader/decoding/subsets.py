"""Decodes the subsets, in whichever way the schema says that they are spelled."""

import collections
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._arrays import bits
from ...._arrays.bits import Sets
from ...._functions.factors import free_name
from ...._functions.ground import Ground, count_if_positions
from ...._functions.level_labels import factors_in_labels
from ...._functions.samples import Samples
from ...._support.inputs import Array
from ...._support.limits import require_memory
from ... import spelling
from ..cells.columns import Column, remembered
from ..schema import Bitmasks, BitStrings, Genotypes, Indicators, NameLists, SubsetCoding
from .lists import decode_lists

SIGNS = re.compile(r"'?([-+−]{2,})")
VECTOR = re.compile(
    r"(?:array\()?[\[(] *((?:[01]\.?0?|true|false)(?:[, ]+(?:[01]\.?0?|true|false))+) *[\])]\)?",
    re.I,
)
_TO_DIGITS = str.maketrans("-−+", "001")


def decode_subsets(columns: Sequence[Column], coding: SubsetCoding) -> Sets:
    form, n, rows = coding.spelling, len(coding.labels), len(columns[0].lines)
    require_memory(2 * rows * n, f"{rows:,} sets of {n:,} elements", "split the file")
    if isinstance(form, Indicators):
        flags = [_indicated(columns[position], cells) for position, cells in form.elements]
        return np.ascontiguousarray(np.array(flags, dtype=bool).reshape(n, rows).T)
    column = columns[form.column]
    distinct, codes = column.coded
    if isinstance(form, BitStrings):
        sets = _bit_strings(column, form)
    elif isinstance(form, Bitmasks):
        sets = bits.unpack(bits.from_integers(list(map(int, distinct)), n), n)
    elif isinstance(form, Genotypes):
        sets = _genotypes(column, form)
    else:
        return decode_lists(column, form, coding.labels)[codes.astype(np.intp)].matrix()
    return np.asarray(sets[codes])


def _indicated(column: Column, cells: frozenset[str]) -> Array:
    distinct, codes = column.coded
    return np.array([cell in cells for cell in distinct]).take(codes)


def digits_of(cell: str) -> str:
    """Return 0110, '0110', -++- or [0 1 1 0] as digits, and any other cell as none."""
    if not cell.strip("01"):
        return cell
    if match := spelling.BITS.fullmatch(cell):
        return match[1]
    if match := SIGNS.fullmatch(cell):
        return match[1].translate(_TO_DIGITS)
    if match := VECTOR.fullmatch(cell):
        items = match[1].lower().replace(",", " ").split()
        return "".join("01"[item[0] in "1t"] for item in items)
    return ""


@remembered
def digits_in(column: Column, empty: str | None) -> list[str]:
    """Return the digits of each distinct cell."""
    return ["" if cell == empty else digits_of(cell) for cell in column.coded[0]]


def _characters(strings: list[str]) -> Array:
    """Return the ASCII codes of equally long strings, a row for each."""
    codes = np.frombuffer("".join(strings).encode("ascii"), np.uint8)
    return codes.reshape(len(strings), len(strings[0]))


def _bit_strings(column: Column, form: BitStrings) -> Array:
    """The leftmost digit is the first element. Short strings have lost their leading zeros."""
    width = len(form.wild_type)
    digits = _characters([string.zfill(width) for string in digits_in(column, form.empty)])
    return np.asarray(digits != _characters([form.wild_type]))


@remembered
def mutations_in(column: Column, wild_type: str, names: frozenset[str]) -> tuple[Array, ...]:
    """Return the distinct cell, the site and the ASCII code of each letter unlike the wild type."""
    letters = _characters([wild_type if cell in names else cell for cell in column.coded[0]])
    cells, sites = np.nonzero(letters != _characters([wild_type]))
    return cells, sites, letters[cells, sites]


def _genotypes(column: Column, form: Genotypes) -> Sets:
    cells, sites, letters = mutations_in(column, form.wild_type, form.wild_type_names)
    element_of = np.zeros((len(form.wild_type), 128), np.intp)
    for element, (site, letter) in enumerate(form.alleles):
        element_of[site, ord(letter)] = element
    sets = np.zeros((len(column.coded[0]), len(form.alleles)), dtype=bool)
    sets[cells, element_of[sites, letters]] = True
    return sets


def samples_of(sets: Sets, values: Array, coding: SubsetCoding) -> Samples:
    """A column of two levels, or a site with one allele, is a plain element."""
    if coding.factors is None or not any(coding.factors):
        are_names = isinstance(coding.spelling, NameLists)
        return Samples(
            sets, values, coding.labels if are_names else count_if_positions(coding.labels)
        )
    members = collections.defaultdict(list)
    for factor, label in zip(coding.factors, coding.labels, strict=True):
        members[factor].append(label)
    are_flags = np.array([factor is None for factor in coding.factors])
    in_labels = factors_in_labels(Ground(members[None]), sets[:, are_flags])
    in_layout = [(factor[1], labels) for factor, labels in members.items() if factor]
    factors: dict[Any, list[Any]] = {}
    taken = set(coding.labels)
    for name, labels in [*in_layout, *in_labels.items()]:
        if len(labels) > 1:
            factors[free_name(name, factors, taken)] = labels  # Headings may be repeated.
    return Samples(sets, values, coding.labels, factors=factors)
