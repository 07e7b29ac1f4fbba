"""The options of `read_table`, checked once."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..._support import checks


@dataclasses.dataclass(frozen=True)
class Request:
    """`read_table` describes each."""

    value: Any
    elements: Any
    subset: Any
    count: bool
    reference: str | Mapping[Any, Any] | None
    empty: Any
    where: Mapping[Any, Any] | None
    header: int | None
    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    separator: str | None

    def __post_init__(self) -> None:
        if self.count and self.value is not None:
            raise ValueError("give value= or count=True, not both")
        if self.decimal is not None:
            checks.choice("decimal=", self.decimal, (".", ","))
        if self.header is not None:
            checks.integer("header=", self.header, 0)
        if not isinstance(self.reference, str | Mapping | None):
            raise TypeError(
                f"reference must be a wild-type string or {{column: level}}, got {self.reference!r}"
            )
        if not isinstance(self.where, Mapping | None):
            raise TypeError(f"where must be {{column: value}}, got {self.where!r}")

    @property
    def wild_type(self) -> str | None:
        return self.reference.strip() if isinstance(self.reference, str) else None

    @property
    def levels(self) -> Mapping[Any, Any]:
        """The absent level of each column for which one is given."""
        return self.reference if isinstance(self.reference, Mapping) else {}
