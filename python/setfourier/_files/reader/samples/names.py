"""Reads subsets that are spelled as lists of names: "a+b", "a;b" or "{a, b}"."""

import itertools
import re
import unicodedata
from typing import Any

import numpy as np

from ...._functions.bits import Sets
from ...._functions.ground import Labels, abridged
from ...._support.limits import require_memory
from ... import access, spelling
from ..header.columns import Column

_SEPARATORS = "+;,|"
_BRACKETS = re.compile(r"(?:frozenset|set)\((?:\{(.*)\})?\)|\{(.*)\}|\[(.*)\]|\(([^()]*)\)", re.S)
_EMPTY_SYMBOLS = frozenset(["", "∅", "ø", "Ø", "-", "–", "—", "(1)"])
_EMPTY_WORDS = frozenset(["none", "empty", "null", "nothing", "empty set", "emptyset"])
_SUMMARY_WORDS = frozenset(["total", "totals", "grand total", "sum", "mean", "average"])


def _inside(cell: str) -> str:
    if cell in _EMPTY_SYMBOLS:
        return ""
    match = _BRACKETS.fullmatch(cell)
    return spelling.tidy("".join(match.groups(""))).removesuffix(",") if match else cell


def _pieces(text: str, separator: str) -> list[str]:
    if not text:
        return []
    return [spelling.tidy(piece) for piece in text.split(separator)] if separator else list(text)


def _separators(texts: list[str]) -> list[str]:
    """The separators in use. One that would leave a blank, as in "C++", is part of a name."""
    found = [
        separator
        for separator in _SEPARATORS
        if (holders := [text for text in texts if separator in text])
        and (
            separator != "+" or 2 * sum(all(_pieces(text, "+")) for text in holders) > len(holders)
        )
    ]
    if found:
        return found
    # Weaker separators count only if some cell is made of other cells.
    whole = set(texts)
    for separator in ("&", "/", ":", "*", " ", ""):
        lists = [pieces for text in texts if len(pieces := _pieces(text, separator)) > 1]
        if lists and 2 * sum(whole.issuperset(pieces) for pieces in lists) > len(lists):
            return [separator]
    return []


def _split(text: str, separators: list[str]) -> list[list[str]]:
    """Each way of splitting the text."""
    ways = [_pieces(text, separator) for separator in separators if separator in text]
    return ways or [[text] if text else []]


def looks_like_lists(column: Column) -> bool:
    """Whether the cells combine a few names that come again and again."""
    texts = [_inside(cell) for cell in set(column.sample)]
    separators = _separators(texts)
    lists = [_split(text, separators)[0] for text in texts]
    names = list(itertools.chain.from_iterable(lists))
    return any(len(each) > 1 for each in lists) and 3 * len(set(names)) <= 2 * len(names)


def _natural(label: Any) -> list[tuple[int, str, str]]:
    parts = re.findall(r"[0-9]+|[^0-9]+", str(label))
    return [
        (len(part), part, "") if part[0] in "0123456789" else (2**31, part.casefold(), part)
        for part in parts
    ]


def read_lists(
    column: Column, labels: Labels | None, separator: str | None, notes: list[str]
) -> tuple[Sets, Labels]:
    """Without given labels they are sorted, so that the order of the rows does not matter."""
    distinct, codes = column.coded
    # An accent can be typed in two ways, which must not become two elements.
    texts = [_inside(unicodedata.normalize("NFC", cell)) for cell in distinct]
    known = {str(label) for label in labels or ()}
    separators = (
        [separator] if separator is not None else _separators([t for t in texts if t not in known])
    )
    lists = []
    for code, text in enumerate(texts):
        ways = [[text]] if text in known else _split(text, separators)
        if len(ways) > 1:
            column.refuse_code(code, "can be split into names in two ways; set separator=")
        names = [spelling.label_of(name) for name in ways[0] if name]
        if len(set(names)) < len(names):
            column.refuse_code(code, "names an element twice; correct it, or set subset=")
        lists.append(names)
    known |= {str(name) for names in lists if len(names) > 1 for name in names}
    for names in lists:
        if len(names) == 1 and str(names[0]).lower() in _EMPTY_WORDS and names[0] not in known:
            names.clear()
    loners = {code: str(names[0]) for code, names in enumerate(lists) if len(names) == 1}
    loners = {code: name for code, name in loners.items() if name not in known}
    for code, name in loners.items():
        if name.lower() in _SUMMARY_WORDS:
            column.refuse_code(code, "looks like a summary row; delete it, or list it in elements=")
    if labels is None:
        if len(loners) > 1 and all(len(names) < 2 for names in lists):
            notes.append(
                f"each cell of column {column} is read as one name; "
                "if some hold several, set separator="
            )
        elif loners and all(lists):
            notes.append(
                f"{next(iter(loners.values()))!r} is read as an element, though it never occurs "
                "with another; if it means the empty set, write {} instead"
            )
        labels = tuple(sorted(set(itertools.chain.from_iterable(lists)), key=_natural))
    access.require_columns(len(labels))
    require_memory(
        2 * len(codes) * len(labels),
        f"{len(codes):,} sets of {len(labels):,} elements",
        "split the file",
    )
    places = {str(label): place for place, label in enumerate(labels)}
    sets = np.zeros((len(distinct), len(labels)), dtype=bool)
    for code, names in enumerate(lists):
        if unknown := [name for name in names if str(name) not in places]:
            column.refuse_code(
                code, f"has {unknown[0]!r}, but elements= has only {abridged(labels)}"
            )
        sets[code, [places[str(name)] for name in names]] = True
    return sets[codes], labels
