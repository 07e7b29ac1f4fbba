"""Gives each column its role. What the user names comes first, and the rest is inferred."""

from collections.abc import Iterable
from typing import NamedTuple

from ...._functions.account import Account
from ...._functions.ground import Ground, Labels
from ..cells.columns import find, listed, matching
from ..cells.layout import COMMENT_MARK
from ..request import Request
from . import bit_strings, factors, genotypes, levels, names, outcome
from .profile import Profile, groups_of, tells_apart

_SUBSET_HEADINGS = ("subset", "set", "coalition", "combination", "mask", "bitmask")


class Roles(NamedTuple):
    """The subsets are in `factors`, or else `spelled` in one column."""

    value: Profile | None
    factors: list[Profile]
    spelled: Profile | None
    labels: Labels | None
    # Whether the user chose the columns of the subsets.
    are_named: bool
    others: list[Profile]


def _is_spelled(column: Profile) -> bool:
    if bit_strings.width_of(column):
        return bit_strings.is_sure(column)
    if column.is_numeric:
        return False
    return genotypes.are_mutant_lists(column) or names.looks_like_lists(column)


class Choice:
    """Each step takes columns out of those that are still free.

    A column of *flags* says yes or no, and a *pair* has two other levels; both can be factors. A
    *spelled* column has a whole subset in each cell. That reading is *sure* if the heading or the
    cells show it, and *weak* if it is only the last one left.
    """

    def __init__(self, profiles: list[Profile], request: Request, account: Account) -> None:
        self._columns, self._request, self._account = profiles, request, account
        self._has_header = any(column.heading for column in self._columns)
        self._free = [profile for profile in profiles if profile.sample]
        self._labels = None if request.elements is None else Ground(request.elements).labels
        self._referenced = [find(self._columns, name, "reference") for name in request.levels]
        self._value = outcome.named(profiles, request)
        self._take([self._value])

    def roles(self) -> Roles:
        self._take([find(self._columns, name, "where") for name in self._request.where or ()])
        chosen, spelled = self._named_subsets()
        are_named = bool(chosen or spelled)
        if not are_named:
            chosen, spelled = self._inferred_subsets()
        self._take([spelled] if spelled else chosen)
        if self._value is None and not self._request.count:
            self._value = outcome.choose(self._free, chosen, self._columns, self._account)
        used = {self._value, spelled, *chosen}
        others = [profile for profile in self._columns if profile not in used]
        labels = None if are_named and chosen else self._labels
        return Roles(self._value, chosen, spelled, labels, are_named, others)

    def _take(self, profiles: Iterable[Profile | None]) -> None:
        taken = set(profiles)
        self._free = [profile for profile in self._free if profile not in taken]

    def _named_subsets(self) -> tuple[list[Profile], Profile | None]:
        """`elements` names columns, or else gives labels for what is inferred."""
        if self._request.subset is not None:
            return [], find(self._columns, self._request.subset, "subset")
        if self._labels is None:
            return [], None
        are_names = hasattr(self._request.elements, "__iter__")
        if not (are_names and any(matching(self._free, label) for label in self._labels)):
            if spelled := self._spelled_columns():
                return [], outcome.only(spelled, "subsets", "subset")
            # Headings that came from a comment may be overruled.
            is_headed = self._has_header and COMMENT_MARK not in self._columns[0].headings
            if not is_headed and not all(str(x).isdecimal() for x in self._labels):
                return [], None
        return [find(self._columns, label, "elements") for label in self._labels], None

    def _inferred_subsets(self) -> tuple[list[Profile], Profile | None]:
        """Return the factors, or else the one column that spells the subsets."""
        self._reserve_two_level_values()
        flags = self._flag_columns()
        varying = [profile for profile in flags if not profile.is_constant]
        others = self._other_factor_columns()
        sure = self._sure_spellings(by_heading=not varying)
        if not (varying or sure or self._referenced):
            self._refuse_spread_names()

        # Flags that vary win against a spelled column, unless that lists mutants.
        if sure and (not varying or all(genotypes.are_mutant_lists(p) for p in sure)):
            if not self._repeats_columns(sure, varying + others):
                return [], outcome.only(sure, "subsets", "subset")
        elif not varying and (weak := self._weak_spellings(others, bool(flags))):
            return [], outcome.only(weak, "subsets", "subset")

        keeps_constants = self._is_as_written(flags) or not (varying or others)
        wanted = {*(flags if keeps_constants else varying), *others}
        candidates = [profile for profile in self._free if profile in wanted]
        if not candidates:
            raise ValueError(self._why_no_subsets())
        chosen = factors.screened(candidates, self._referenced, self._account)
        self._take(candidates)
        self._check_against(sure, chosen)
        return chosen, None

    def _is_as_written(self, flags: list[Profile]) -> bool:
        """`write_table` gives every element a column of 0 and 1, even one that never changes."""
        *earlier, last = self._columns
        is_last = self._value is last and last.heading in ("value", "coefficient")
        return is_last and flags == earlier and all(set(p.settings) <= {"0", "1"} for p in flags)

    def _reserve_two_level_values(self) -> None:
        """Values are chosen last, unless they look like a factor and would be taken for one."""
        if self._value is None and not self._request.count:
            reserved = self._referenced + [p for p in self._free if p.words in _SUBSET_HEADINGS]
            self._value = outcome.among_two_levels(self._free, reserved, self._account)
            self._take([self._value])

    def _eligible(self) -> list[Profile]:
        """Where there are headings, a column without one is an index or a note."""
        return [p for p in self._free if p.heading or not self._has_header]

    def _flag_columns(self) -> list[Profile]:
        return [profile for profile in self._eligible() if profile.flag_family]

    def _other_factor_columns(self) -> list[Profile]:
        """Two levels of any kind; or more, with a reference or as the residues of sites."""
        rest = [p for p in self._eligible() if not p.flag_family and not p.is_constant]
        sites = [profile for profile in rest if profile.is_letters and not profile.bookkeeping]
        return [
            profile
            for profile in rest
            if (profile in self._referenced and profile.levels)
            or (profile in sites and len(sites) > 1)
            or (profile.is_pair and not profile.bookkeeping and not _is_spelled(profile))
        ]

    def _sure_spellings(self, by_heading: bool) -> list[Profile]:
        rest = [profile for profile in self._free if not profile.flag_family]
        if by_heading and (named := [p for p in rest if p.words in _SUBSET_HEADINGS]):
            return named
        if found := [profile for profile in rest if _is_spelled(profile)]:
            return [p for p in found if genotypes.are_mutant_lists(p)] or found
        found = [profile for profile in rest if self._holds_genotypes(profile)]
        length = len(self._request.wild_type or "")
        return [p for p in found if p.share(lambda cell: len(cell) == length) > 0.5] or found

    def _holds_genotypes(self, profile: Profile) -> bool:
        """Words of one length are genotypes only with some other sign of that."""
        is_expected = self._request.wild_type is not None or genotypes.is_heading(profile.words)
        if is_expected:
            return genotypes.are_letter_strings(profile, self._request.reference is not None)
        return profile in self._referenced and genotypes.are_letter_strings(profile, False)

    def _weak_spellings(self, pairs: list[Profile], has_flags: bool) -> list[Profile]:
        """Columns that spell subsets only for want of anything better."""
        rest = [p for p in self._free if not p.flag_family and p not in self._referenced]
        texts = [p for p in rest if not p.is_numeric and not bit_strings.width_of(p)]
        has_values = self._value is not None or self._request.count
        numbers = [p for p in rest if p.is_numeric and p not in pairs and not p.bookkeeping]
        digits = [p for p in rest if bit_strings.width_of(p) and p not in pairs]
        # Strings of 0 and 1 may be numbers. They are subsets if something else can be the values.
        if digits and not has_flags and (not pairs or has_values or len(numbers) > len(digits)):
            return digits
        if len(pairs) <= 1 and (marked := [p for p in texts if names.has_list_marks(p)]):
            return marked
        # Plain words are names only where no column could be a factor.
        if has_flags or (pairs and not (self._request.count and pairs == texts[:1])):
            return []
        named = [profile for profile in texts if not profile.bookkeeping]
        return named or ([] if self._many_level_columns() else texts)

    def _many_level_columns(self) -> list[Profile]:
        """Columns that would be factors with a reference. The last one may be the values."""
        free = self._free if self._value or self._request.count else self._free[:-1]
        return [profile for profile in free if profile.has_few_levels and not profile.bookkeeping]

    def _spelled_columns(self) -> list[Profile]:
        if self._flag_columns():
            return self._sure_spellings(by_heading=False)
        return self._sure_spellings(by_heading=True) or self._weak_spellings([], False)

    def _repeats_columns(self, spelled: list[Profile], columns: list[Profile]) -> bool:
        """Whether a sequence or a pattern of signs is also given in a column for each place."""
        is_pattern = all(
            bit_strings.are_signs(p) and bit_strings.width_of(p) == len(columns) for p in spelled
        )
        if not columns or not (is_pattern or all(profile.is_letters for profile in columns)):
            return False
        groups = groups_of(columns)
        return not any(
            profile in self._referenced or tells_apart(profile, groups) for profile in spelled
        )

    def _check_against(self, spelled: list[Profile], chosen: list[Profile]) -> None:
        """A column that tells more subsets apart than the factors do makes a second reading."""
        distinct = int(groups_of(chosen).max()) + 1 if spelled else 0
        for profile in spelled:
            if len(set(profile.coded[0])) > distinct:
                raise ValueError(
                    f"the subsets could be in column {profile} or in the indicator columns "
                    f"{listed(chosen)}; choose with subset= or elements="
                )
        echoes = [
            profile
            for profile in self._free
            if profile in spelled or bit_strings.spells(profile, chosen)
        ]
        for profile in echoes:
            self._account.columns_left_out[profile.name] = "it spells the subsets again"
        self._take(echoes)

    def _refuse_spread_names(self) -> None:
        texts = [p for p in self._free if not (p.is_numeric or p.is_letters or p.flag_family)]
        if names.are_spread(texts):
            raise ValueError(
                f"the names of each subset seem to be spread over the columns {listed(texts)}; "
                "join them in one column, with + between them"
            )

    def _why_no_subsets(self) -> str:
        filled = [p for p in self._columns if p.sample]
        if len(filled) == 1 and filled[0].is_numeric:
            return (
                f"there is one column of {len(self._columns[0].lines):,} numbers, and none that "
                "says which subset each belongs to; add one, with lists of names such as a+b"
            )
        if several := self._many_level_columns():
            lowest = {p.key: levels.lowest(p) for p in several}
            return (
                f"no column has just two levels; for those with more, name the level to compare "
                f"with, such as reference={lowest!r}; or name a column of names with subset="
            )
        return (
            f"no column spells the subsets, among {listed(self._columns)}; name indicator "
            "columns with elements=, or a column of bit strings or names with subset="
        )
