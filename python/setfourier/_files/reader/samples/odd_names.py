"""Names in lists that may not be elements: words for none or all, totals, and slips.

`lists` has the names in each distinct cell of the column.
"""

import collections
import difflib
import itertools
from typing import Any

from ...._functions.account import Account, some
from ... import spelling
from ..header.columns import Column
from . import genotypes

_FULL_WORDS = frozenset(
    ["all", "everyone", "everything", "full", "full set", "grand", "grand coalition"]
)
_MOST_COMPARED = 5


def _in_company(lists: list[list[Any]]) -> set[str]:
    """The names that occur with another."""
    return set(map(str, set().union(*(names for names in lists if len(names) > 1))))


def settle_loners(
    column: Column, lists: list[list[Any]], known: set[str], account: Account
) -> None:
    """A name that never occurs with another may stand for no element, for all, or for a total."""
    known = known | _in_company(lists)
    loners = {code: str(names[0]) for code, names in enumerate(lists) if len(names) == 1}
    loners = {code: name for code, name in loners.items() if name not in known}
    for code, name in loners.items():
        if spelling.is_summary(name):
            column.refuse_code(code, "looks like a summary row; delete it, or list it in elements=")
        if name.lower() in spelling.EMPTY_WORDS:
            lists[code] = []
    baselines = [code for code, name in loners.items() if name.lower() in spelling.BASELINE_WORDS]
    if all(lists) and len({loners[code].lower() for code in baselines}) == 1:
        account.notes.append(f"{loners[baselines[0]]} is the empty set")
        for code in baselines:
            lists[code] = []
    fulls = [code for code, name in loners.items() if name.lower() in _FULL_WORDS]
    if not fulls:
        return
    names = {name for code, each in enumerate(lists) if code not in fulls for name in each}
    if len(names) > 1 and all(len(each) < len(names) for each in lists):
        account.warnings.append(
            f"{loners[fulls[0]]!r} is read as the set of all the elements; "
            "if it is one of them, list them all in elements="
        )
        for code in fulls:
            lists[code] = list(names)


def point_out(column: Column, lists: list[list[Any]], account: Account) -> None:
    """Warn of names that may be slips, unsplit lists, or the empty set."""
    in_rows = itertools.chain.from_iterable(map(lists.__getitem__, column.coded[1].tolist()))
    counts = {str(name): count for name, count in collections.Counter(in_rows).items()}
    by_case = collections.defaultdict(list)
    for name in counts:
        by_case[name.casefold()].append(name)
    if twins := [" and ".join(map(repr, each)) for each in by_case.values() if len(each) > 1]:
        account.warnings.append(
            f"names differ only in case, and are different elements: {some(twins, 5, '; ')}"
        )
    once = [name for name, count in counts.items() if count == 1]
    together = _in_company(lists)
    loners = [name for name in counts if name not in together]
    if genotypes.are_mutant_lists(column) and 2 * len(once) >= len(counts):
        # A scan of single mutants has each just once.
        account.notes.append(f"{len(once):,} of the {len(counts):,} names occur once")
        once, loners = [n for n in once if not genotypes.MUTATION.fullmatch(n)], []
    if len(loners) > 1 and not together:
        account.warnings.append(
            f"each cell of column {column} is read as one name; "
            "if some hold several, set separator="
        )
    elif (odd := [n for n in loners if not genotypes.MUTATION.fullmatch(n)]) and all(lists):
        account.warnings.append(
            f"{odd[0]!r} is read as an element, though it never occurs with another; "
            f"if it means the empty set, set empty={odd[0]!r}"
        )
    elif once and len(counts) > 1:
        account.warnings.append(_on_single_names(once, list(counts)))


def _on_single_names(once: list[str], names: list[str]) -> str:
    remarks = []
    for name in once[::-1][:_MOST_COMPARED]:
        others = [other[:60] for other in names if other != name]
        close = difflib.get_close_matches(name[:60], others, 1, cutoff=0.75)
        likeness = f", and resembles {close[0]!r}" if close else ""
        remarks.append(f"{name!r} occurs once{likeness}")
    if more := len(once) - len(remarks):
        remarks.append(f"{more:,} more names occur once")
    return f"{'; '.join(remarks)}; check the spelling, or list the names in elements="
