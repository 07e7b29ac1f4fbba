"""Takes named columns through the remaining stages: rows, roles, and samples."""

import numpy as np

from ..._functions.account import Account, some
from ..._functions.samples import Samples
from ..._support.inputs import Array
from .. import spelling
from .header import rows
from .header.columns import Column, matching
from .request import Request
from .roles import leftovers
from .roles.centre_points import centre_points
from .roles.choice import Choice, named_value
from .roles.profile import Profile
from .samples import bit_strings
from .samples.numbers import read_numbers
from .samples.subsets import read_subsets


def read(
    columns: list[Column], request: Request, account: Account, *, semicolons: bool = False
) -> Samples:
    """`semicolons` says that the file has them between cells, and so may have decimal commas."""
    columns = rows.observations(columns, request, account)
    _refuse_uncomputed(columns, request)
    profiles = _without_centre_points(columns, request, account)
    columns = [profile.column for profile in profiles]
    roles = Choice(profiles, request, account).roles()
    sets, labels = read_subsets(roles, columns, request, account)
    values: Array = np.ones(len(sets), np.int64)
    present = np.ones(len(sets), dtype=bool)
    if roles.value is not None:
        column = roles.value.column
        account.value = column.name
        values, present = read_numbers(column, request.decimal, semicolons, account)
        if not present.any():
            raise ValueError(f"column {column} has no values; choose another with value=")
        if column.heading == "coefficient" and request.value is None:
            account.warnings.append(
                "the rows look like a spectrum's terms, but are read as a function's values; "
                "use save and load for spectra"
            )
    leftovers.explain(roles, sets, request, account)
    leave_out_gaps(columns[0].lines, present, account)
    if not present.all():
        sets, values = sets[present], values[present]
    samples = Samples(sets, values, labels)
    samples._account = account
    return samples


def leave_out_gaps(places: Array, present: Array, account: Account) -> None:
    if gaps := places[~present].tolist():
        account._leave_out_rows("no value", gaps)
        account.warnings.append(
            f"{len(gaps)} of {len(places)} rows have a missing value and are left out "
            f"({account._unit} {some(gaps)})"
        )


def _named_columns(columns: list[Column], request: Request) -> list[Column]:
    """The columns that `elements` or `subset` names, if any."""
    names = [] if request.subset is None else [request.subset]
    if not names and isinstance(request.elements, list | tuple):
        names = list(request.elements)
    return [column for name in names for column in matching(columns, name)]


def _refuse_uncomputed(columns: list[Column], request: Request) -> None:
    """Such a column may be a factor or the outcome, unless the user has named those."""
    uncomputed = [c for c in columns if any(spelling.UNCOMPUTED in part for part in c.parts)]
    if not uncomputed:
        return
    value, named = named_value(columns, request), _named_columns(columns, request)
    for column in uncomputed:
        if column is value or column in named or not named or not (value or request.count):
            row = next(at for at, cell in enumerate(column.cells()) if spelling.UNCOMPUTED in cell)
            raise ValueError(
                f"line {column.lines[row]}, column {column}: the formula has no stored value; "
                "open the workbook in a spreadsheet and save it, or name the columns to use with "
                "value= and elements="
            )


def _without_centre_points(
    columns: list[Column], request: Request, account: Account
) -> list[Profile]:
    profiles = list(map(Profile, columns))
    value = named_value(columns, request)
    named = _named_columns(columns, request)
    referenced = [column for name in request.levels for column in matching(columns, name)]
    factors = [
        profile
        for profile in profiles
        if profile.column is not value and profile.column not in referenced
        if not named or profile.column in named
    ]
    centre = centre_points(factors, value is not None or request.count or bool(named))
    for profile in factors:
        if centre is None and bit_strings.are_signs(profile.column):
            distinct, codes = profile.column.coded
            centre = np.array(list(map(bit_strings.is_centre_point, distinct)))[codes]
    if centre is None or not centre.any():
        return profiles
    return list(map(Profile, rows.leave_out(columns, centre, "centre points", account, warn=True)))
