"""The only place where a label is parsed: factors for samples that were given none."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from .._arrays.bits import Sets
from .factors import are_apart, free_name
from .ground import Ground

_MUTATION = re.compile(r"((?:p\.)?(?:[A-Za-z]{1,3}|\*)-?\d+)(?:[A-Za-z]{1,4}|[*-])")
# Two more forms of HGVS: a changed nucleotide, and a residue whose codon alone has changed.
_NUCLEOTIDE = re.compile(r"([cgmnor]\.[*-]?\d+(?:[+-]\d+)?[A-Za-z])>[A-Za-z]")
_SYNONYMOUS = re.compile(r"(p\.[A-Za-z]{1,3}\d+)=")


@functools.lru_cache(maxsize=2**12)
def _factor_of(label: Any) -> str | None:
    """Return `A12` for `A12G`, and `dose` for `dose=10`."""
    if not isinstance(label, str):
        return None
    for pattern in (_MUTATION, _NUCLEOTIDE, _SYNONYMOUS):
        if match := pattern.fullmatch(label):
            return match[1]
    column, _, level = label.partition("=")
    return column if column and level else None


def are_mutations(labels: Iterable[Any]) -> bool:
    """Whether all are named as `A12G` is."""
    return all(isinstance(label, str) and _MUTATION.fullmatch(label) for label in labels)


def factors_in_labels(ground: Ground, sets: Sets) -> dict[str, list[str]]:
    """Return the groups of elements that are named for one factor, and never occur together."""
    if ground.is_numbered:
        return {}
    named = defaultdict(list)
    for element, label in enumerate(ground.labels):
        if (name := _factor_of(label)) is not None:
            named[name].append(element)
    found = {}
    for name, members in named.items():
        if len(members) > 1 and are_apart(sets, members).all():
            found[free_name(name, ground)] = [ground.labels[element] for element in members]
    return found
