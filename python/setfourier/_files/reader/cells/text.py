"""Turns the bytes of a text file into rows of cells: finds the encoding and the delimiter."""

import codecs
import collections
import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ... import spelling
from .chunks import Chunk, Unquoted, in_chunks
from .layout import is_comment
from .quotes import MOST_LINE_CHARACTERS, parsed

_UNQUOTED_ROWS = 4096
_SNIFFED_LINES = 200
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The cells of space-aligned text, under two spaces or under one.
_ALIGNED = {
    "  ": re.compile(r'"[^"]*"(?!\S)|\S+(?: \S+)*'),
    " ": re.compile(r'(?:"[^"]*"|\{[^}]*\})(?!\S)|\S+'),
}
# On a tie, the earlier wins.
_DELIMITERS = ("\t", ";", ",", "|", *_ALIGNED)
# For a file with a single column.
_NO_DELIMITER = "\x1f"


class Text(NamedTuple):
    chunks: Iterator[Chunk | Unquoted]
    delimiter: str
    encoding_is_guessed: bool


def _fault(data: bytes, encoding: str) -> str | None:
    """Say where the data is not valid in the encoding."""
    if encoding == "utf-8" and data.isascii() and b"\0" not in data:
        return None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        return f"line {line} is not valid {encoding}"
    return "the file is not text, or not in a known encoding" if "\0" in text else None


def _possible_encodings(data: bytes, given: str | None) -> list[str]:
    """Return the encodings to try, in order. A byte-order mark overrules the given one."""
    if given is not None:
        try:
            "".encode(given)
        except LookupError:
            raise ValueError(
                f"encoding= must name an encoding, such as cp1251; got {given!r}"
            ) from None
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    if given is not None:
        return [given]
    if b"\0" in (start := data[:1000]):
        # In UTF-16, one byte of each ASCII character is zero, and which one tells the byte order.
        if start.count(0) < len(start) / 4:
            raise ValueError(
                "the file is not text; the formats are CSV, TSV, text, xlsx, npz and npy"
            )
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    # Text in a code page is almost never valid UTF-8 too, so a mixture is a damaged file.
    is_utf8 = data.isascii() or not data.decode("utf-8", "ignore").isascii()
    return ["utf-8"] if is_utf8 else ["utf-8", "cp1252"]


def _encoding(data: bytes, given: str | None) -> tuple[str, bool]:
    """Return the encoding, and whether it is only a guess."""
    faults: list[str] = []
    for encoding in _possible_encodings(data, given):
        if (fault := _fault(data, encoding)) is None:
            return encoding, bool(faults)
        faults.append(fault)
    raise ValueError(f"{faults[0]}; name the encoding with encoding=")


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter in _ALIGNED:
        return [[cell.strip('"') for cell in _ALIGNED[delimiter].findall(line)] for line in lines]
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _merit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many characters the delimiter turns into data, and how many rows into equal widths."""
    rows = _split(lines, delimiter)
    widths = collections.Counter(len(row) for row in rows if len(row) > 1)
    if 2 * widths.total() <= len(rows):
        return 0, 0
    width, regular = widths.most_common(1)[0]
    cells = (
        spelling.tidy(cell)
        for row in rows
        if len(row) == width
        for cell in row[:64] + row[64:][-8:]
    )
    # Digits on both sides of a space are more likely two cells than a number in groups.
    data = sum(
        len(cell)
        for cell in cells
        if spelling.is_datum(cell) and not (delimiter in _ALIGNED and " " in cell)
    )
    if not data and (delimiter in _ALIGNED or len(rows) - regular > 2 or len(rows[0]) != width):
        return 0, 0
    return data, regular


def _sniffed(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    merits = {delimiter: _merit(filled, delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    return best if any(merits[best]) else _NO_DELIMITER


def _delimited(lines: Iterator[str], delimiter: str) -> Iterator[Chunk | Unquoted]:
    """The csv module reads the first rows, and everything from the next quote on."""
    if (first := next(parsed(lines, delimiter, 0), None)) is None:
        return
    yield first
    before = first.lines[-1] + sum(cell.count("\n") for cell in first.rows[-1])
    while texts := list(itertools.islice(lines, _UNQUOTED_ROWS)):
        if '"' in (text := "".join(texts)) or not delimiter.isascii():
            yield from parsed(itertools.chain(texts, lines), delimiter, before)
        else:
            yield Unquoted(text, delimiter, range(before + 1, before + 1 + len(texts)))
            before += len(texts)


def _aligned(lines: Iterator[str], delimiter: str, sample: list[str]) -> Iterator[Chunk]:
    """A row with blank cells is read by where its cells stand under the widest row."""
    pattern, sample = _ALIGNED[delimiter], [line for line in sample if not is_comment(line)]
    rows = [row for row in _split(sample, delimiter) if row]
    widths = collections.Counter(map(len, rows))
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    spans = [[cell.span() for cell in pattern.finditer(line)] for line in sample]
    full = [row for row in spans if len(row) == width]
    extents = [
        (min(s for s, _ in column), max(e for _, e in column)) for column in zip(*full, strict=True)
    ]

    firsts = {row[0] for row in rows if len(row) == width}
    has_numbers_first = all(map(str.isdecimal, firsts)) and not firsts <= {"0", "1"}

    def comment(line: str) -> list[str]:
        """A comment is one cell, unless it has a cell for each column and so may be the header."""
        for spaces in (delimiter, " "):
            (words,) = _split([line[1:]], spaces)
            if words and len(words) == width:
                return [f"# {words[0]}", *words[1:]]
            if len(words) == width - 1 and has_numbers_first:
                return ["#", *words]
        return [line.strip()]

    def cells(line: str) -> list[str]:
        if is_comment(line):
            return comment(line)
        found = list(pattern.finditer(line))
        if 0 < len(found) < width:
            under = [
                [i for i, (s, e) in enumerate(extents) if s < cell.end() and cell.start() < e]
                for cell in found
            ]
            places = {
                hits[0]: cell[0].strip('"')
                for hits, cell in zip(under, found, strict=True)
                if len(hits) == 1
            }
            if len(places) == len(found):
                return [places.get(column, "") for column in range(width)]
        return [cell[0].strip('"') for cell in found]

    return in_chunks(map(cells, lines))


def _first_lines(stream: io.TextIOWrapper) -> list[str]:
    """Take enough lines to tell the delimiter by, but few if they are very long."""
    lines: list[str] = []
    budget = MOST_LINE_CHARACTERS
    while len(lines) < _SNIFFED_LINES and budget > 0:
        if not (line := stream.readline(MOST_LINE_CHARACTERS)):
            break
        if len(line) == MOST_LINE_CHARACTERS:
            raise ValueError(f"line {len(lines) + 1} has over 4 million characters, the limit")
        lines.append(line)
        budget -= len(line)
    return lines


def read_text(data: bytes, encoding: str | None, delimiter: str | None) -> Text:
    if delimiter is not None and not (
        isinstance(delimiter, str) and (len(delimiter) == 1 or delimiter in _ALIGNED)
    ):
        raise ValueError(f"delimiter= must be one character, or two spaces; got {delimiter!r}")
    encoding, guessed = _encoding(data, encoding)
    if not encoding.startswith(("utf-16", "utf-32")):
        # Old DOS programs end a file with Ctrl-Z.
        data = data.removesuffix(b"\x1a")
    stream = io.TextIOWrapper(io.BytesIO(data), encoding)
    sample = _first_lines(stream)
    # Excel's own way of naming the delimiter.
    named = re.match(r'"?sep=(.)"?[,;\t]*$', sample[0], re.I) if sample else None
    if named:
        sample[0] = "\n"
    delimiter = delimiter or (named[1] if named else _sniffed(sample))
    lines = itertools.chain(sample, stream)
    if delimiter in _ALIGNED:
        return Text(_aligned(lines, delimiter, sample), delimiter, guessed)
    return Text(_delimited(lines, delimiter), delimiter, guessed)
