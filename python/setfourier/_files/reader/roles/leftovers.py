"""Says why each other column was left out, and warns of those that could have been a factor."""

from ...._functions import bits
from ...._functions.account import Account, some
from ...._functions.bits import Sets
from ... import spelling
from ..request import Request
from .choice import Roles
from .factors import tells_apart
from .profile import Profile


def _reason(profile: Profile) -> str:
    if profile.is_constant:
        return f"always {spelling.shown(profile.column.sample[0])[:40]}"
    if profile.bookkeeping:
        return profile.bookkeeping
    if profile.levels and profile.has_few_levels:
        return f"{len(profile.levels.names)} levels"
    return "other numbers" if profile.is_numeric else "text"


def explain(roles: Roles, sets: Sets, request: Request, account: Account) -> None:
    groups = None
    for profile in roles.others:
        column = profile.column
        if column.name in account.columns_left_out or not (column.heading or column.sample):
            continue
        account.columns_left_out[column.name] = _reason(profile) if column.sample else "empty"
        if (
            roles.are_named
            or not profile.has_few_levels
            or profile.bookkeeping not in (None, "blocks")
        ):
            continue
        # The column of values won against this one, on no more than their looks.
        was_rival = (
            profile.is_numeric
            and request.value is None
            and not request.count
            and not profile.bookkeeping
        )
        was_rival &= account.value not in spelling.VALUE_NAMES
        groups = bits.distinct(bits.pack(sets))[1] if groups is None else groups
        if was_rival or tells_apart(profile, groups):
            account.warnings.append(_warning(profile, roles, was_rival))


def _warning(profile: Profile, roles: Roles, was_rival: bool) -> str:
    levels = [spelling.shown(name) for name in profile.levels.names] if profile.levels else []
    key = profile.column.heading or profile.column.position
    ways = [f"keep one level with where={ {key: levels[0]}!r}"]
    if roles.spelled is None:
        ways.append(f"make it a factor with reference={ {key: levels[0]}!r}")
    if was_rival:
        ways.append(f"make it the outcome with value={key!r}")
    return (
        f"column {profile} is not used, though it has {len(levels)} levels "
        f"({some([repr(level) for level in levels], 8)}); {', or '.join(ways)}"
    )
