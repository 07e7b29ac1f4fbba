"""The order of subsets by size."""

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support import checks
from .._support.limits import require_table


def size_order(n: int) -> NDArray[np.int64]:
    """Return the bitmasks of all subsets, sorted by size and then lexicographically.

    That is the order of shapiq and kappalab. `x[size_order(n)]` converts an array to their order,
    and `x[size_order(n)] = theirs` converts back.

    Parameters
    ----------
    n : int
        The number of elements.

    Returns
    -------
    ndarray
        The 2^n bitmasks, as int64.

    Raises
    ------
    ValueError
        If `n` is negative.
    {too_large}

    Examples
    --------
    >>> import setfourier as sf
    >>> sf.size_order(3)
    array([0, 1, 2, 4, 3, 5, 6, 7])
    """
    n = checks.integer("n", n, 0)
    require_table(n, f"size_order({n})", "use itertools.combinations for the sizes you need")
    return _core.size_order(n)
