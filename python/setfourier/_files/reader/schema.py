"""The schema: how to decode a table, as plain data. Columns go by their position."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._functions.ground import Labels


class Indicators(NamedTuple):
    """For each element, a column and the cells there that mean present."""

    elements: tuple[tuple[int, frozenset[str]], ...]


class BitStrings(NamedTuple):
    """An element is present where its digit differs from the wild type's."""

    column: int
    wild_type: str
    # The cell that stands for a string of zeros.
    empty: str | None


class Bitmasks(NamedTuple):
    """Bit i of a number is element i."""

    column: int


class Genotypes(NamedTuple):
    """Strings of letters. Each element is an allele: a site, from 0, and a letter."""

    column: int
    wild_type: str
    alleles: tuple[tuple[int, str], ...]
    # The cells that stand for the wild type, such as WT.
    wild_type_names: frozenset[str]


class ListSyntax(NamedTuple):
    """How a cell is cut into names."""

    # What surrounds the names: "brackets", "function" or "hgvs".
    notation: str
    empty: str | None
    separators: tuple[str, ...]
    # Names that are never cut, though they may hold a separator.
    whole_names: frozenset[str]
    # Lists of mutations may mix their separators, and paths may repeat a name.
    are_mutants: bool
    are_paths: bool


class NameLists(NamedTuple):
    """Each name is the label of an element, unless it stands for a set as `none` and `All` do."""

    column: int
    syntax: ListSyntax
    named_sets: Mapping[str, Labels]


class SubsetCoding(NamedTuple):
    """The elements, and how the table spells their subsets."""

    spelling: Indicators | BitStrings | Bitmasks | Genotypes | NameLists
    labels: Labels
    # For each element, the levels that mean absent and present, if the table has such.
    levels: tuple[tuple[str, str], ...] = ()
    # For each element, the position and the name of its column or site. Elements that share one
    # exclude each other. None, for one or for all, where only the labels can show that.
    factors: tuple[tuple[int, Any] | None, ...] | None = None


class ValueCoding(NamedTuple):
    """How a column spells its numbers. Plain ones have no unit, grouping or fraction."""

    column: int
    decimal: str
    is_plain: bool


class Schema(NamedTuple):
    subsets: SubsetCoding
    # None where rows are counted.
    values: ValueCoding | None
    # Columns that are left out but may matter, which only the decoded samples can tell.
    doubtful_columns: tuple[int, ...]
