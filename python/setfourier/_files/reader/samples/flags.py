"""Reads subsets that are spelled with digits or flags: indicator columns and bit strings."""

import collections

import numpy as np

from ...._functions.bits import Sets
from ...._support.limits import require_memory
from ... import spelling
from ..header.columns import Column

# A column with this share of flags is an indicator column, whose other cells are mistakes.
_MOSTLY = 0.75


def flag_family(column: Column) -> str | None:
    """How the column spells yes and no, if most of its cells do."""
    cells = collections.Counter(column.sample)
    families: collections.Counter[str] = collections.Counter()
    for cell, count in cells.items():
        if flag := spelling.flag(cell):
            families[flag[0]] += count
    is_mostly = cells and families.total() >= _MOSTLY * cells.total()
    return families.most_common(1)[0][0] if is_mostly else None


def is_purely_flags(column: Column) -> bool:
    words = set(column.coded[0]) - {""}
    return all(map(spelling.flag, words)) and not {"0", "-1"} <= words


def read_flags(column: Column, *, named: bool) -> Sets:
    """Blank means absent only among marks such as x, or if the user named a column of just 1s."""
    distinct, codes = column.coded
    words = [word.lower() for word in distinct]
    meanings = [(spelling.flag(word) or (None, None))[1] for word in words]
    blank_is_absent = False not in meanings and (named or flag_family(column) == "x/blank")
    settle = "correct it, or name the indicator columns with elements="
    for code, word in enumerate(words):
        if meanings[code] is None and (word or not blank_is_absent):
            column.refuse_code(code, f"is not 0/1, true/false, yes/no or -1/+1; {settle}")
    absent = [code for code, word in enumerate(words) if spelling.flag(word) == ("0/1", False)]
    zeros = [code for code in absent if "1" not in words[code]]
    negatives = [code for code in absent if "1" in words[code]]
    if zeros and negatives:
        rarer = min(zeros[0], negatives[0], key=lambda code: np.count_nonzero(codes == code))
        column.refuse_code(rarer, f"mixes 0/1 with -1/+1; {settle}")
    return np.asarray(np.array(meanings, dtype=bool).take(codes))


def bit_width(column: Column) -> tuple[int, bool] | None:
    """If most cells are bit strings: their greatest length, and whether they cannot be numbers."""
    strings = [match[1] for cell in column.sample if (match := spelling.BITS.fullmatch(cell))]
    width = max(map(len, strings), default=0)
    if width < 2 or len(strings) < _MOSTLY * len(column.sample):
        return None
    padded = any(len(string) > 1 and string[0] == "0" for string in strings)
    return width, padded or not column.sample[0].isdigit()


def read_bits(column: Column, n: int | None, notes: list[str]) -> Sets:
    """The leftmost character is the first element."""
    distinct, codes = column.coded
    strings = []
    for code, word in enumerate(distinct):
        if not (match := spelling.BITS.fullmatch(word)):
            column.refuse_code(code, "is not a string of 0 and 1; correct it, or set subset=")
        strings.append(match[1])
    lengths = collections.Counter(map(len, strings))
    # A spreadsheet that takes the strings for numbers drops every leading zero.
    stripped = not any(len(string) > 1 and string[0] == "0" for string in strings) and all(
        map(str.isdigit, distinct)
    )
    width = n if n is not None else max(lengths) if stripped else lengths.most_common(1)[0][0]
    for code, string in enumerate(strings):
        if len(string) > width or (len(string) < width and not stripped):
            source = "the others have" if n is None else "elements= has"
            column.refuse_code(code, f"has {len(string)} digits, but {source} {width}")
    if n is None and len(lengths) > 1:
        notes.append(
            f"column {column} has lost its leading zeros; taking {width} elements, "
            "the length of the longest string (elements= sets the number)"
        )
    require_memory(
        3 * len(codes) * width, f"{len(codes):,} sets of {width:,} elements", "split the file"
    )
    digits = np.frombuffer("".join(string.zfill(width) for string in strings).encode(), np.uint8)
    return np.asarray((digits == ord("1")).reshape(len(strings), width)[codes])
