from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

version: str
check_primes: tuple[int, ...]

class DefaultFloatMode:
    def __enter__(self) -> None: ...
    def __exit__(self, *exception: object) -> None: ...

def info() -> tuple[str, bool, int]: ...
def cap_simd(level: int, /) -> None: ...
def combine_residues(residues: list[NDArray[np.int64]], /) -> NDArray[np.int64]: ...
def size_order(n: int, /) -> NDArray[np.int64]: ...
def transform(
    x: object,
    kernel: int,
    divisor: int,
    ordering: int,
    axis: object,
    out: object,
    modulus: object,
    workers: object,
    dtype: object,
    /,
) -> NDArray[Any] | None: ...
def shift(
    x: NDArray[Any],
    out: NDArray[Any],
    kernel: int,
    mask: int,
    axis: int,
    modulus: int,
    threads: int,
    /,
) -> None: ...
def kronecker(
    x: NDArray[Any],
    out: NDArray[Any],
    matrices: list[NDArray[Any]],
    batch: int,
    stride: int,
    threads: int,
    /,
) -> None: ...
def empty(shape: Sequence[int], dtype: np.dtype[Any], /) -> NDArray[Any]: ...
def target_for(
    f: object,
    g: object,
    divides: bool,
    axis: object,
    dtype: object,
    out: object,
    modulus: object,
    workers: object,
    /,
) -> NDArray[Any] | None: ...
def convolve(
    response: int,
    forward: int,
    inverse: int,
    undo: bool,
    f: NDArray[Any],
    f_rows: NDArray[np.int64] | None,
    g: NDArray[Any],
    g_rows: NDArray[np.int64] | None,
    out: NDArray[Any],
    modulus: int,
    threads: int,
    /,
) -> None: ...
def subset_convolve(
    report: Callable[[float], object],
    method: int,
    f: NDArray[Any],
    f_rows: NDArray[np.int64] | None,
    g: NDArray[Any],
    g_rows: NDArray[np.int64] | None,
    out: NDArray[Any],
    modulus: int,
    threads: int,
    /,
) -> int: ...
def series(
    report: Callable[[float], object],
    kind: int,
    exponent: int,
    f: NDArray[Any],
    f_rows: NDArray[np.int64] | None,
    other: NDArray[Any],
    other_rows: NDArray[np.int64] | None,
    out: NDArray[Any],
    modulus: int,
    threads: int,
    /,
) -> int: ...
def extremes(
    x: object,
    greatest: bool,
    superset: bool,
    axis: object,
    out: object,
    workers: object,
    dtype: object,
    /,
) -> NDArray[Any] | None: ...
def tropical_convolve(
    report: Callable[[float], object],
    greatest: bool,
    f: NDArray[Any],
    f_rows: NDArray[np.int64] | None,
    g: NDArray[Any],
    g_rows: NDArray[np.int64] | None,
    out: NDArray[Any],
    modulus: int,
    threads: int,
    /,
) -> None: ...
def sum_float_terms(
    words: NDArray[np.uint64],
    test: int,
    when_true: NDArray[Any],
    when_false: NDArray[Any],
    sets: NDArray[np.bool_],
    /,
) -> NDArray[np.float64]: ...
def sum_wrapping_terms(
    words: NDArray[np.uint64],
    test: int,
    when_true: NDArray[Any],
    when_false: NDArray[Any],
    sets: NDArray[np.bool_],
    /,
) -> NDArray[np.uint64]: ...
def sum_listed_float_terms(
    members: NDArray[Any],
    starts: NDArray[np.int64],
    complemented: bool,
    test: int,
    when_true: NDArray[Any],
    when_false: NDArray[Any],
    sets: NDArray[np.bool_],
    /,
) -> NDArray[np.float64]: ...
def sum_listed_wrapping_terms(
    members: NDArray[Any],
    starts: NDArray[np.int64],
    complemented: bool,
    test: int,
    when_true: NDArray[Any],
    when_false: NDArray[Any],
    sets: NDArray[np.bool_],
    /,
) -> NDArray[np.uint64]: ...
def count_members(words: NDArray[np.uint64], /) -> NDArray[np.int64]: ...
def list_members(words: NDArray[np.uint64], members: NDArray[Any], /) -> None: ...
def pack_short_rows(sets: NDArray[np.uint8], /) -> NDArray[np.uint64]: ...
def tally(
    cells: NDArray[np.int64], values: NDArray[np.float64], totals: NDArray[np.float64], /
) -> None: ...
def pack_members(
    members: NDArray[Any], starts: NDArray[np.int64], width: int, /
) -> NDArray[np.uint64]: ...
def gather_members(
    members: NDArray[Any], sources: NDArray[np.int64], starts: NDArray[np.int64], /
) -> NDArray[Any]: ...
def split_columns(text: str, delimiter: str, width: int, /) -> list[str] | None: ...
def parse_floats(cells: str, /) -> NDArray[np.float64] | None: ...
