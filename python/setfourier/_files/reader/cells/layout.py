"""Finds where titles end, which row names the columns, and where the data starts."""

import functools
import itertools
import re

from ... import spelling

_RULE = re.compile(r"[-=:+| ]{3,}|```\w*")
COMMENT_MARK = "# "
_DELIMITER = re.compile(r" *[,;|\t] *")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^][]*\]")


@functools.lru_cache(maxsize=256)
def _kind(cell: str) -> str:
    if cell.lower() in spelling.MISSING:
        return "blank"
    return "datum" if spelling.is_datum(cell) else "text"


def is_rule(row: list[str]) -> bool:
    """Whether the row is a line drawn with dashes."""
    return all(_RULE.fullmatch(cell) for cell in map(spelling.tidy, row) if cell)


def is_comment(text: str) -> bool:
    """Whether a line or its first cell starts with # and a space, as names such as #1 do not."""
    return text.startswith((COMMENT_MARK, "#\n"))


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha()


def _data_columns(rows: list[list[str]]) -> dict[int, bool]:
    """The columns that hold flags or numbers, and whether they spell them as words."""
    filled = [row for row in rows if any(row)]
    body = filled[len(filled) // 2 :]
    if len(filled) == 1 and all(map(_is_word, filter(None, filled[0]))):
        return {}
    columns = {}
    for number, cells in enumerate(itertools.zip_longest(*body, fillvalue="")):
        kinds = [_kind(cell) for cell in cells]
        if kinds.count("datum") > kinds.count("text"):
            columns[number] = any(_is_word(cell) and spelling.flag(cell) for cell in cells)
    return columns


def _heads_an_index(row: list[str], below: list[list[str]]) -> bool:
    """pandas numbers columns that have no names, and leaves the cell above its index blank."""
    is_numbered = len(row) > 2 and not row[0] and all(map(str.isdecimal, row[1:]))
    return is_numbered and row[1:3] == ["0", "1"] and [each[:1] for each in below] == [["0"], ["1"]]


def _fit(row: list[str], columns: dict[int, bool]) -> tuple[int, int]:
    """Of the row's filled cells in the columns of data, count those that are data, and the rest."""
    cells = [
        (row[place], has_words)
        for place, has_words in columns.items()
        if place < len(row) and _kind(row[place]) != "blank"
    ]
    # In a column of digits, "y" is a name rather than a yes.
    fits = sum(
        spelling.is_datum(cell) and (has_words or not _is_word(cell) or spelling.is_number(cell))
        for cell, has_words in cells
    )
    return fits, len(cells) - fits


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _fewest_headings(rows: list[list[str]]) -> int:
    """Two thirds of the usual row: a header may leave the index and a few others unnamed."""
    counts = sorted(filter(None, map(_filled, rows)))
    usual = counts[len(counts) // 2] if counts else 0
    return max(min(usual, 2), (2 * usual + 2) // 3)


def _is_further_header(rows: list[list[str]], number: int, above: int, misfits: int) -> bool:
    """Any row may be data with one bad cell, so it takes more than that to be a header too."""
    row = rows[number]
    if all(spelling.is_unit(cell) or cell == "-" for cell in row if cell):
        return False
    after_gap = not any(rows[number - 1]) and any(map(any, rows[number + 1 : number + 2]))
    is_wider = _filled(row) > _filled(rows[above])
    return misfits > 1 or (misfits == 1 and (after_gap or is_wider))


def find_layout(raw: list[list[str]]) -> tuple[list[int], int]:
    """Return the numbers of the header's rows, and of the first row of data.

    A header has words where the rows below have data. Shorter rows above it are titles.
    """
    rows = [[spelling.tidy(cell) for cell in row] for row in raw]
    columns, enough = _data_columns(rows), _fewest_headings(rows)
    headers: list[int] = []
    for number, row in enumerate(rows):
        if is_rule(row):
            continue
        fits, misfits = _fit(row, columns)
        is_full = _filled(row) >= enough
        if headers:
            if fits or not is_full or not _is_further_header(rows, number, headers[-1], misfits):
                # Among columns of text alone, a first row that comes again is data.
                is_data = not columns and rows[headers[0]] in rows[number:]
                return ([], headers[0]) if is_data else (headers, number)
            headers.append(number)
        elif _heads_an_index(row, rows[number + 1 : number + 3]):
            return [number], number + 1
        elif fits and not misfits and 2 * fits > len(columns):
            return [], number
        elif is_full and not is_comment(row[0]) and (misfits or not columns):
            headers.append(number)
    return headers, len(rows) if headers else 0


def _is_prose(cells: list[str]) -> bool:
    """Whether these are the clauses of a sentence, or settings, rather than headings."""
    lengths = [len(_BRACKETED.sub("", cell).split()) for cell in cells]
    are_clauses = max(lengths) > 2 and 2 * sum(length > 1 for length in lengths) > len(cells)
    return are_clauses or any(": " in cell for cell in cells) or all("=" in cell for cell in cells)


def uncommented(row: list[str]) -> list[str]:
    return [spelling.tidy(row[0][1:]), *row[1:]] if row and is_comment(row[0]) else row


def commented_header(raw: list[list[str]], first: int) -> list[str] | None:
    """Return the headings in the last comment above the data, where `numpy.savetxt` puts them."""
    rows = [[spelling.tidy(cell) for cell in row] for row in raw]
    above = next((row for row in reversed(rows[:first]) if row and is_comment(row[0])), None)
    if above is None:
        return None
    # savetxt takes the header as it is given, which may be with other marks than the data has.
    cells = uncommented(above)
    names = _DELIMITER.split(cells[0]) if len(cells) == 1 else [cell.rstrip(",;") for cell in cells]
    width = _filled(names)
    is_whole = all(names[:width]) and len(rows[first]) >= width and not any(rows[first][width:])
    if width < 2 or not is_whole or _is_prose(names[:width]):
        return None
    return names if _fit(names, _data_columns(rows[first:]))[1] else None
