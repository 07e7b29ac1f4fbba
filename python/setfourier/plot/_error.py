"""The picture for choosing a model."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .._functions.base import FunctionLike, as_function
from .._methods.bandlimiting import transform
from .._methods.error import relative_error
from .._support.exact import magnitudes
from ._canvas import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 25
# A logarithmic axis cannot show an exact fit, and rounding hides anything smaller.
_FLOOR = 1e-16


def approximation_error(
    f: FunctionLike, models: Iterable[int] = (1, 2, 3, 4, 5), *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the relative error of keeping the k largest terms, against k, with a line per model."""
    table = as_function("f", f).table()
    counts = np.unique(np.geomspace(1, max(len(table.values) - 1, 1), _POINTS).round().astype(int))
    ax = axes(ax)
    for model in models:
        spectrum = transform(table, model)
        ranked = np.argsort(-magnitudes(spectrum.coefficients), kind="stable")
        kept, errors = np.zeros_like(spectrum.coefficients), []
        for count in counts:
            kept[ranked[:count]] = spectrum.coefficients[ranked[:count]]
            errors.append(max(relative_error(table.values, spectrum.model.inverse(kept)), _FLOOR))
        name = f"{spectrum.model.value} {spectrum.model.name.lower().replace('_', ' ')}"
        ax.loglog(counts, errors, ".-", label=name, color=f"C{spectrum.model - 1}")
    ax.set_xlabel("terms kept")
    ax.set_ylabel("relative error")
    ax.legend(title="model")
    return ax
