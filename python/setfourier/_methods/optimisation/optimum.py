"""`maximize` and `minimize`: choose a method, and say whether its answer is proven."""

import dataclasses
from typing import Any, Literal

import numpy as np

from ..._functions import bits
from ..._functions.base import FunctionLike, SetFunction, Table, as_function
from ..._functions.bits import Sets
from ..._functions.oracle import Oracle
from ..._functions.spectrum import Spectrum, is_full, terms_of
from ..._functions.terms import Terms
from ..._support import checks, inputs
from ..._support.inputs import Array
from . import programme
from .greedy import greedy, lazy_greedy

Method = Literal["auto", "scan", "milp", "greedy"]

# Up to here a scan of all the values is quicker than starting the solver.
_MOST_SCANNED = 16


@dataclasses.dataclass(frozen=True)
class Optimum:
    """The best `subset` found, its `value`, and whether it is proven optimal (`exact`)."""

    subset: frozenset[Any]
    value: Any
    exact: bool


def maximize(
    f: FunctionLike,
    *,
    min_size: int = 0,
    max_size: int | None = None,
    method: Method = "auto",
    submodular: bool = False,
    time_limit: float = 60.0,
) -> Optimum:
    """Return the subset with the greatest value, among those whose size is within the bounds.

    Args:
        f: A real set function.
        min_size, max_size: Bounds on the size, both included.
        method: "scan" tries all 2^n sets. "milp" solves an integer programme for a sparse spectrum,
            `Coverage` or `GraphCut`. "greedy" adds the best element while that helps, and proves
            nothing. "auto" is greedy for an `Oracle`, scans tables and anything up to 16 elements,
            and otherwise takes "milp" where it applies.
        submodular: A promise that lets the greedy method skip most queries.
        time_limit: Seconds for "milp". If they run out, the best set so far is returned, with
            `exact` false.

    >>> maximize([0, 1, 2, 5], max_size=1)
    Optimum(subset=frozenset({1}), value=2, exact=True)
    """
    return _optimise(as_function("f", f), 1, min_size, max_size, method, submodular, time_limit)


def minimize(
    f: FunctionLike,
    *,
    min_size: int = 0,
    max_size: int | None = None,
    method: Method = "auto",
    supermodular: bool = False,
    time_limit: float = 60.0,
) -> Optimum:
    """Return the subset with the least value. As `maximize`, but the promise is `supermodular`.

    >>> minimize([0, 1, 2, 5], min_size=1).value
    1
    """
    return _optimise(as_function("f", f), -1, min_size, max_size, method, supermodular, time_limit)


def _oriented(values: Array, sign: int) -> Array:
    """Return scores whose greatest marks the best value."""
    inputs.finite("f", values[:0], real=True)
    if values.dtype.kind == "f" and np.isnan(values).any():
        raise ValueError("f has a NaN among its values, so no set is the best")
    # For integers, ~x reverses the order as -x does, and cannot overflow.
    return values if sign > 0 else np.asarray(-values if values.dtype.kind == "f" else ~values)


def _scan(table: Table, sign: int, least: int, most: int) -> Sets:
    values, allowed = table.values, None
    if least > 0 or most < table.n:
        sizes = bits.table_sizes(table.n)
        allowed = np.flatnonzero((sizes >= least) & (sizes <= most))
        values = values[allowed]
    best = int(np.argmax(_oriented(values, sign)))
    mask = best if allowed is None else int(allowed[best])
    return np.asarray(bits.table_rows(mask, mask + 1, table.n)[0])


def _automatic(f: SetFunction, known: Terms | None) -> Method:
    if isinstance(f, Oracle):
        return "greedy"
    if isinstance(f, Table) or f.n <= _MOST_SCANNED or (isinstance(f, Spectrum) and is_full(f)):
        return "scan"
    return "greedy" if known is None else "milp"


def _optimise(
    f: SetFunction,
    sign: int,
    min_size: int,
    max_size: int | None,
    method: Method,
    lazy: bool,
    time_limit: float,
) -> Optimum:
    checks.choice("method", method, ("auto", "scan", "milp", "greedy"))
    least = checks.integer("min_size", min_size, 0, f.n)
    most = f.n if max_size is None else min(checks.integer("max_size", max_size, least), f.n)
    seconds = checks.real("time_limit", time_limit, 0)
    known = f._terms()
    if method == "auto":
        method = _automatic(f, known)

    def score(sets: Sets) -> Array:
        return _oriented(inputs.vector("f", f.evaluate(sets)), sign)

    found, proven = [], method == "scan"
    if method == "scan":
        found = [_scan(f.table(), sign, least, most)]
    elif method == "milp":
        known = terms_of(f) if isinstance(f, Spectrum) else known
        if known is None:
            raise TypeError(
                f"method 'milp' needs a Spectrum, Coverage or GraphCut, got {type(f).__name__}; "
                "get one from transform, bandlimit or sparse_transform"
            )
        inputs.finite("f", known.amplitudes, real=True)
        found, proven = programme.maximise(known, sign, least, most, seconds)
    if not proven:
        found.append((lazy_greedy if lazy else greedy)(score, f.n, least, most))
    values = inputs.vector("f", f.evaluate(np.array(found)))
    best = int(np.argmax(_oriented(values, sign)))
    return Optimum(frozenset(f._ground.subset(found[best])), values[best].item(), bool(proven))
