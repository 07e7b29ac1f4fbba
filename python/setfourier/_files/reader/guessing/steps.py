"""The order of the decisions: the rows, the columns' roles, and how those columns are spelled."""

from ...._functions.account import Account
from ...._functions.ground import Ground, Labels
from ... import spelling
from ..cells import amounts
from ..cells.columns import Column, find, matching, quoted
from ..request import Request
from ..schema import Schema, SubsetCoding
from . import bit_strings, genotypes, leftovers, levels, names, outcome, rows
from .choice import Choice, Roles
from .numbers import guess_numbers
from .profile import Profile


def guess(
    table: list[Column], request: Request, account: Account, semicolons: bool
) -> tuple[Schema, list[Profile]]:
    """Return the schema, and the columns without the rows that it leaves out.

    The reasons for leaving out rows and columns go into the account, with notes and warnings.
    """
    columns = [Profile(c.position, c.headings, c.parts, c.lines, c.unit, c.numbers) for c in table]
    columns = rows.observations(columns, request, account)
    _refuse_uncomputed(columns, request)
    columns = _without_centre_points(columns, request, account)
    roles = Choice(columns, request, account).roles()
    subsets = _guess_subsets(roles, columns, request, account)
    values = None
    if roles.value:
        values = guess_numbers(roles.value, request.decimal, semicolons, account)
    if roles.value and roles.value.heading == "coefficient" and request.value is None:
        account.warnings.append(
            "the rows look like a spectrum's terms, but are read as a function's values; "
            "use save and load for spectra"
        )
    doubtful = leftovers.leave_out(roles.others, account)
    return Schema(subsets, values, () if roles.are_named else doubtful), columns


def _named_columns(columns: list[Profile], request: Request) -> list[Profile]:
    """The columns that `elements` or `subset` names, if any."""
    names = [] if request.subset is None else [request.subset]
    if not names and isinstance(request.elements, list | tuple):
        names = list(request.elements)
    return [column for name in names for column in matching(columns, name)]


def _refuse_uncomputed(columns: list[Profile], request: Request) -> None:
    """Such a column may be a factor or the outcome, unless the user has named those."""
    uncomputed = [c for c in columns if any(spelling.UNCOMPUTED in part for part in c.parts)]
    if not uncomputed:
        return
    value, named = outcome.named(columns, request), _named_columns(columns, request)
    for column in uncomputed:
        if column is value or column in named or not named or not (value or request.count):
            row = next(at for at, cell in enumerate(column.cells()) if spelling.UNCOMPUTED in cell)
            raise ValueError(
                f"line {column.lines[row]}, column {column}: the formula has no stored value; "
                "open the workbook in a spreadsheet, recalculate it (in LibreOffice, by "
                "Ctrl+Shift+F9) and save it, or name the columns to use with value= and elements="
            )


def _without_centre_points(
    columns: list[Profile], request: Request, account: Account
) -> list[Profile]:
    value, named = outcome.named(columns, request), _named_columns(columns, request)
    referenced = [column for name in request.levels for column in matching(columns, name)]
    factors = [c for c in columns if c not in (value, *referenced) and (not named or c in named)]
    centre = rows.centre_points(factors, value is not None or request.count or bool(named))
    return rows.leave_out(columns, centre, "centre points", account, warn=True)


def _guess_subsets(
    roles: Roles, columns: list[Profile], request: Request, account: Account
) -> SubsetCoding:
    if roles.spelled is not None:
        coding = _spelled(roles.spelled, roles.labels, columns, request, account)
    elif request.empty is not None:
        raise ValueError("empty= is for a column of names; for columns of levels use reference=")
    elif roles.value in roles.factors:
        raise ValueError(f"column {roles.value} is used twice; rename it, or set elements=")
    else:
        coding = levels.guess_levels(roles.factors, columns, roles.are_named, request, account)
    if roles.labels is None:
        return coding
    return coding._replace(labels=Ground.of(roles.labels, len(coding.labels), "the file").labels)


def _empty_cell(column: Profile, empty: object) -> str | None:
    if empty is None:
        return None
    distinct = column.coded[0]
    if not (found := amounts.places_of(empty, distinct)):
        raise ValueError(f"empty= is {empty!r}, but column {column} has only {quoted(distinct)}")
    return distinct[found[0]]


def _spelled(
    column: Profile,
    labels: Labels | None,
    columns: list[Profile],
    request: Request,
    account: Account,
) -> SubsetCoding:
    n = None if labels is None else len(labels)
    empty, wild_type = _empty_cell(column, request.empty), request.wild_type
    for name, level in request.levels.items():
        if find(columns, name, "reference") is not column:
            raise ValueError(f"reference= names {name!r}, but the subsets are in column {column}")
        wild_type = str(level)
    if request.separator is None:
        if bit_strings.width_of(column) or (n == 1 and column.flag_family == "0/1"):
            return bit_strings.guess_bits(column, n, wild_type, empty, account)
        if bit_strings.are_masks(column):
            return bit_strings.guess_masks(column, n, account)
        is_expected = wild_type is not None
        if (is_expected or labels is None) and genotypes.are_letter_strings(column, is_expected):
            return genotypes.guess_genotypes(column, wild_type, empty, account)
    if wild_type is not None and not genotypes.are_mutant_lists(column):
        raise ValueError(
            f"reference= is for genotypes and levels, but column {column} holds names; "
            f"for the name of the empty set, give empty={wild_type!r}"
        )
    return names.guess_lists(column, labels, request.separator, empty, account)
