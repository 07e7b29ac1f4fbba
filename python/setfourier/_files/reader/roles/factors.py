"""Which of the columns with two levels are elements. The others get their reason in the account."""

import itertools
import re

import numpy as np

from ...._functions.account import Account
from ...._support.inputs import Array
from .profile import Profile

_BETWEEN_FACTORS = re.compile(r"\s*[*:×·_]\s*|\s+x\s+|x")
_MOST_FACTORS_IN_A_PRODUCT = 12


def groups_of(profiles: list[Profile]) -> Array:
    """Return a number for each row, from 0, that is equal where all these columns are."""
    keys, span = np.zeros(len(profiles[0].column.lines), np.int64), 1
    for profile in profiles:
        names, codes = profile.levels or profile.column.coded
        if span * len(names) > 2**62:
            keys, span = np.unique(keys, return_inverse=True)[1], len(keys)
        keys, span = keys * len(names) + codes, span * len(names)
    return np.unique(keys, return_inverse=True)[1]


def tells_apart(profile: Profile, groups: Array) -> bool:
    """Whether the column differs within some group of rows."""
    codes = (profile.levels or profile.column.coded)[1]
    one_of_each = np.zeros(len(groups), codes.dtype)
    one_of_each[groups] = codes
    return bool((one_of_each[groups] != codes).any())


def screened(candidates: list[Profile], asked: list[Profile], account: Account) -> list[Profile]:
    """Return the candidates that are factors. Those `asked` for by a reference always are."""
    by_heading = {profile.column.heading: profile for profile in candidates}
    flags = [profile for profile in candidates if profile.flag_family]
    reasons: dict[Profile, str] = {}
    for profile in candidates:
        if profile not in asked and (reason := _as_product(profile, by_heading, account)):
            reasons[profile] = reason
    flags = [profile for profile in flags if profile not in reasons]
    _refuse_twins(flags)
    others = [p for p in candidates if not (p.flag_family or p in reasons or p in asked)]
    if flags and others:
        groups = groups_of(flags)
        for profile in others:
            if not tells_apart(profile, groups) and (reason := _as_echo(profile, flags, groups)):
                reasons[profile] = reason
    for profile, reason in reasons.items():
        account.columns_left_out[profile.column.name] = reason
    return [profile for profile in candidates if profile not in reasons]


def _as_product(profile: Profile, by_heading: dict[str, Profile], account: Account) -> str | None:
    """A column headed AB or A*B is an interaction, if A and B really settle it."""
    heading = profile.column.heading
    for parts in (_BETWEEN_FACTORS.split(heading), re.findall(r"[^\W\d]\d*", heading)):
        is_product = 2 <= len(set(parts)) == len(parts) <= _MOST_FACTORS_IN_A_PRODUCT
        if not is_product or not all(part in by_heading for part in parts):
            continue
        if not tells_apart(profile, groups_of([by_heading[part] for part in parts])):
            return f"the product of {' and '.join(parts)}"
        account.notes.append(f"{heading} is headed like a product, but its cells are not one")
    return None


def _are_alike(first: Profile, second: Profile) -> bool:
    return not tells_apart(first, groups_of([second])) and not tells_apart(
        second, groups_of([first])
    )


def _refuse_twins(flags: list[Profile]) -> None:
    """One column in two spellings is one factor twice, or a factor and a mark of quality."""
    if len({profile.flag_family for profile in flags}) > 1 and len(flags) <= 64:
        for first, second in itertools.combinations(flags, 2):
            if first.flag_family != second.flag_family and _are_alike(first, second):
                raise ValueError(
                    f"column {first} has {first.flag_family} and {second} has {second.flag_family} "
                    "for the same rows, so not both may be elements; name them with elements="
                )


def _as_echo(profile: Profile, flags: list[Profile], groups: Array) -> str | None:
    """Say why a column that the flags settle is no factor, unless a fractional design has it."""
    if twin := next((each for each in flags if _are_alike(each, profile)), None):
        return f"it repeats {twin.column.name}"
    counts = np.bincount(profile.levels.codes) if profile.levels else np.zeros(1)
    is_complete = int(groups.max()) + 1 == 2 ** len(flags)
    if is_complete and counts.min() != counts.max():
        return "the other columns already give every subset"
    return None
