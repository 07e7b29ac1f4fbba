"""Which of the columns with two levels are elements. The others get their reason in the account."""

import itertools
import re

import numpy as np

from ...._functions.account import Account, some
from ...._support.inputs import Array
from ... import spelling
from ..samples.levels import natural_absent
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
            elif len(others) == 1 and _is_incidental(profile, flags, groups):
                reasons[profile] = "2 levels, but no part of the design"
                account.warnings.append(not_used(profile, could_be_factor=True))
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


def _is_complete(flags: list[Profile], groups: Array) -> bool:
    return bool(int(groups.max()) + 1 == 2 ** len(flags))


def _is_incidental(profile: Profile, flags: list[Profile], groups: Array) -> bool:
    """Whether a column beside flags is more like a record of who ran a trial than like a factor."""
    if profile.is_letters and any(each.is_letters for each in flags):
        return False
    if natural_absent(profile) is not None:
        return _is_complete(flags, groups) and 2 * profile.counts.min() < profile.counts.max()
    # A factor of a design has both its levels with most settings of the others.
    crossed = int(groups_of([*flags, profile]).max()) + 1
    return crossed < 1.75 * (int(groups.max()) + 1)


def not_used(profile: Profile, *, could_be_factor: bool, could_be_value: bool = False) -> str:
    """Return the warning for a column that is left out, though it may matter."""
    levels = [spelling.shown(name) for name in profile.levels.names] if profile.levels else [""]
    key = profile.column.key
    ways = [f"keep one level with where={ {key: levels[0]}!r}"]
    if could_be_factor:
        # With two levels, a factor is the likelier meaning.
        first = len(levels) == 2 and not profile.bookkeeping
        lower = spelling.shown(natural_absent(profile) or levels[0])
        ways.insert(0 if first else 1, f"make it a factor with reference={ {key: lower}!r}")
    if could_be_value:
        ways.append(f"make it the outcome with value={key!r}")
    counts = sorted(profile.counts)
    if profile.levels and len(counts) == 3 and counts[0] == 1 and counts[1] > 2:
        rare = int(profile.counts.argmin())
        line = profile.column.lines[profile.levels.codes == rare][0]
        ways.insert(0, f"correct {levels[rare]!r} if it is a slip, as only line {line} has it")
    return (
        f"column {profile} is not used, though it has {len(levels)} levels "
        f"({some([repr(level) for level in levels], 8)}); {', or '.join(ways)}"
    )


def _as_echo(profile: Profile, flags: list[Profile], groups: Array) -> str | None:
    """Say why a column that the flags settle is no factor, unless a fractional design has it."""
    if twin := next((each for each in flags if _are_alike(each, profile)), None):
        return f"it repeats {twin.column.name}"
    if _is_complete(flags, groups) and np.ptp(profile.counts) > 0:
        return "the other columns already give every subset"
    return None
