"""Where each factor has a column: which level is absent, and which elements the others are."""

import collections
import itertools
from typing import Any, NamedTuple

import numpy as np

from ...._functions.account import Account, some
from ... import access, spelling
from ..cells import amounts
from ..cells.columns import find, quoted
from ..request import Request
from ..schema import Indicators, SubsetCoding
from .profile import Profile


class _Contrast(NamedTuple):
    """An element: the level that means absent, its own level, and the cells that spell that."""

    absent: str
    present: str
    cells: frozenset[str]


def guess_levels(
    factors: list[Profile],
    columns: list[Profile],
    are_named: bool,
    request: Request,
    account: Account,
) -> SubsetCoding:
    """A column with several elements is one factor, and they are labelled column=level."""
    given = _given_levels(factors, columns, request)
    # Beside columns of other letters, N/Y and T/F are residues too.
    has_residues = any(p.is_letters and not p.flag_family for p in factors)
    flags = {p for p in factors if p.flag_family and not (has_residues and p.is_letters)}
    absent = {p: _absent_level(p, given) for p in factors if p in given or p not in flags}
    _require_references([p for p, level in absent.items() if level is None], factors, request)

    levels: dict[Any, tuple[str, str]] = {}
    indicators, owners = [], []
    for place, profile in enumerate(factors):
        name = spelling.label_of(profile.heading) if profile.heading else place
        if profile in absent:
            contrasts = _against(profile, absent[profile] or "")
            _point_out_rare_levels(profile, account)
        else:
            contrasts = [_flags(profile, are_named)]
        for low, high, cells in contrasts:
            label = name if len(contrasts) == 1 else f"{name}={spelling.shown(high)}"
            if label in levels:
                raise ValueError(f"column {profile} is used twice; rename it, or set elements=")
            levels[label] = spelling.shown(low), spelling.shown(high)
            indicators.append((profile.position, cells))
            # Each level may have a column of flags, as in `write_table`. Only headings show that.
            owners.append(None if profile.flag_family else (profile.position, name))
        access.require_columns(len(levels))
    form = Indicators(tuple(indicators))
    return SubsetCoding(form, tuple(levels), tuple(levels.values()), tuple(owners))


def _given_levels(
    factors: list[Profile], columns: list[Profile], request: Request
) -> dict[Profile, Any]:
    """Return the level that `reference` gives each column. A string has a letter for each."""
    if (wild_type := request.wild_type) is None:
        return {find(columns, name, "reference"): level for name, level in request.levels.items()}
    if len(factors) == 1:
        return {factors[0]: wild_type}
    # A site that never changes is no factor, but has its letter in the wild type.
    sites = [
        c
        for c in columns
        if c in factors or (c.sample and all(len(x) == 1 and x.isalpha() for x in c.sample))
    ]
    for candidates in (list(dict.fromkeys(factors)), sites):
        if len(candidates) == len(wild_type):
            return dict(zip(candidates, wild_type, strict=True))
    example = {p.key: spelling.shown(p.sample[0]) for p in factors if p.sample}
    raise ValueError(
        f"reference= has {len(wild_type)} letters, but there are {len(factors)} factors; "
        f"give a level for each column, such as reference={example!r}"
    )


def _absent_level(profile: Profile, given: dict[Profile, Any]) -> str | None:
    """Return the level that means absent, or None if only the user can say."""
    if not profile.settings:
        raise ValueError(
            f"column {profile} has {'many' if profile.sample else 'no'} different cells, "
            "but an element needs two levels; leave it out of elements="
        )
    if profile in given:
        if not (found := amounts.places_of(given[profile], profile.levels)):
            raise ValueError(
                f"reference= gives {given[profile]!r} for column {profile}, "
                f"whose levels are {quoted(profile.settings)}"
            )
        return profile.levels[found[0]]
    return profile.lower_level


def lowest(profile: Profile) -> str:
    """Return the least of any number of levels, or else the likeliest reference."""
    if sizes := amounts.sizes(profile.settings):
        return spelling.shown(profile.settings[sizes.index(min(sizes))])
    return _likely_reference(profile) if profile.settings else ""


def _likely_reference(profile: Profile) -> str:
    """The commonest level, and of equally common ones the first in the file."""
    counts = collections.Counter(cell for cell in profile.sample if cell in profile.settings)
    return spelling.shown(counts.most_common(1)[0][0] if counts else profile.settings[0])


def _require_references(unsettled: list[Profile], factors: list[Profile], request: Request) -> None:
    if not unsettled:
        return
    listing = some([f"{profile} has {quoted(profile.settings)}" for profile in unsettled], 12, "; ")
    likely = {profile.key: _likely_reference(profile) for profile in unsettled}
    example: Any = {str(name): str(level) for name, level in request.levels.items()} | likely
    if unsettled == factors and all(profile.is_letters for profile in factors):
        example = "".join(likely.values())
    instead = ""
    if len(unsettled) == 1 < len(factors):
        instead = f"; if its levels are different outcomes, keep one with where={likely!r}"
    raise ValueError(
        f"nothing says which level is absent where column {listing}. Name those levels, such as "
        f"reference={example!r}, or leave columns out with elements={instead}"
    )


def _against(profile: Profile, absent: str) -> list[_Contrast]:
    """Return an element for each other level."""
    for name in profile.levels:
        if name != absent and name not in profile.settings:
            fault = f"is none of its levels, {quoted(profile.settings)}"
            profile.refuse(profile.coded[0].index(name), f"{fault}; correct it, or set elements=")
    cells = profile.spellings
    others = [_Contrast(absent, name, cells[name]) for name in profile.settings if name != absent]
    return others or [_Contrast(absent, "never seen", frozenset())]


def _point_out_rare_levels(profile: Profile, account: Account) -> None:
    """Among levels that are otherwise repeated, one that occurs once may be a slip."""
    once = list(itertools.compress(profile.levels, profile.counts == 1))
    if 0 < len(once) <= len(profile.levels) - 2:
        account.warnings.append(
            f"in column {profile}, {quoted(once, 5)} occurs once; check the spelling"
        )


def _flags(column: Profile, is_named: bool) -> _Contrast:
    """Blank means absent only among marks such as x, or if the user named a column of just 1s."""
    distinct, codes = column.coded
    words = [word.lower() for word in distinct]
    meanings = [(spelling.flag(word) or (None, None))[1] for word in words]
    blank_is_absent = False not in meanings and (is_named or column.flag_family == "x/blank")
    settle = "correct it, delete its row, or name only other columns in elements="
    for code, word in enumerate(words):
        if meanings[code] is None and (word or not blank_is_absent):
            column.refuse(code, f"does not say absent or present, as the other cells do; {settle}")
    absent = [code for code, word in enumerate(words) if spelling.flag(word) == ("0/1", False)]
    zeros = [code for code in absent if "1" not in words[code]]
    negatives = [code for code in absent if "1" in words[code]]
    if zeros and negatives:
        rarer = min(zeros[0], negatives[0], key=lambda code: np.count_nonzero(codes == code))
        column.refuse(rarer, f"mixes 0/1 with -1/+1; {settle}")
    present = list(itertools.compress(distinct, meanings))
    low = next((cell for cell in distinct if cell not in present), "never seen")
    return _Contrast(low, next(iter(present), "never seen"), frozenset(present))
