from typing import Any

import numpy as np
from numpy.typing import NDArray

version: str

def info() -> tuple[str, bool, int]: ...
def cap_simd(level: int, /) -> None: ...
def size_order(n: int, /) -> NDArray[np.int64]: ...
def transform(
    x: NDArray[Any],
    out: NDArray[Any] | None,
    kernel: int,
    divisor: int,
    ordering: int,
    axis: int,
    modulus: int,
    threads: int,
    /,
) -> NDArray[Any] | None: ...
