"""One prediction of a model, as a function of the features that it is allowed to see."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .._arrays.bits import Sets
from .._support import exact, tolerance
from .._support.inputs import Array
from .ground import Elements
from .masked_rows import Forms, paired_rows
from .mixing import Rows
from .oracle import Oracle, with_oracle_options
from .queries.answers import Means, read_predictions

# The largest table that `predict` gets in one call.
_MOST_ROWS, _MOST_ENTRIES = 2**16, 2**22
# For more sets, it pays to find out whether columns of two types may be merged.
_MOST_UNMERGED_SETS = 8


@with_oracle_options
class MaskedModel(Oracle):
    """One prediction of a model, as a function of the features that the model may see.

    The value of a set of features is the mean prediction with those features from the row `x`, and
    the others from each background row in turn. So the full set has the prediction for `x`, and
    the empty set has the mean prediction for the background. This is an `Oracle`, in which one
    query is one set of features, however many background rows there are.

    Parameters
    ----------
    predict : callable
        Takes a table of rows, and returns one real number for each, in their order. The table is a
        data frame if `x` or `background` has named columns, and otherwise an array. For a
        classifier, pass `lambda rows: model.predict_proba(rows)[:, 1]`.
    x : array_like, data frame, pandas.Series or mapping
        The one row to explain. A data frame may come from pandas, polars or Arrow.
    background : array_like, data frame, pandas.Series or mapping
        One row or many, which stand in for absent features. A mapping may hold whole columns.
        Named columns are matched to those of `x` by name.
    elements : sequence, optional
        The labels of the features. The default is the names of the columns, or else 0 to n - 1.
    {oracle_options}

    Raises
    ------
    TypeError
        If `predict` is not callable, or `x` or `background` is a sparse matrix, a lazy data frame
        or a masked array with gaps.
    ValueError
        If `x` is not one row, `background` is empty, their columns differ, or a value is not among
        its column's categories. During evaluation, if `predict` does not give one number a row.

    Warns
    -----
    UserWarning
        If `predict` takes both a polars or Arrow frame and its array, and gives different values.

    See Also
    --------
    estimate : Shapley values and interactions from a budget of queries.

    Notes
    -----
    **Libraries.** `predict` gets pandas frames if either input is from pandas, or if a mapping has
    no frame beside it. Otherwise it gets frames of the input's library, or arrays if it fails on
    those. The columns are in the order of `x`, unless only the background is a frame.

    **Types.** An entry keeps the type that it has in its own frame, with its categories and time
    zone, so features that have two types take several calls of `predict`. A Series, a mapping or an
    array has no types by column, and takes those of the frame beside it where that loses nothing.
    So do a row of objects from `series.to_frame().T`, and a frame `x` on whose own types `predict`
    fails. Two arrays get NumPy's common type.

    **Predictions** are checked as the answers of a batched `Oracle` are, and keep their precision.
    The means are floats, but exact integers where they are whole and reach 2^50.

    A query costs one prediction for each background row. One call of `predict` has at most 65,536
    rows and about 4 million entries.

    For boosted trees, explain the raw score where that will do, as it is often recovered exactly.

    References
    ----------
    Lundberg and Lee (2017), "A unified approach to interpreting model predictions".

    Examples
    --------
    The model predicts an area. With only the width of 2 known, it is the mean of 2 · 1 and 2 · 3.

    >>> import setfourier as sf
    >>> def area(rows):
    ...     return rows[:, 0] * rows[:, 1]
    >>> f = sf.MaskedModel(area, [2, 5], [[1, 1], [1, 3]], ["width", "height"])
    >>> f([]), f(["width"]), f(["width", "height"])
    (2.0, 4.0, 10.0)
    """

    _is_computed = True

    def __init__(
        self,
        predict: Callable[[Any], Any],
        x: Any,
        background: Any,
        elements: Elements | None = None,
        *,
        budget: int | None = None,
        executor: Executor | None = None,
        cache: bool = True,
        progress: bool | None = None,
    ) -> None:
        if not callable(predict):
            hint = "; pass its .predict" if hasattr(predict, "predict") else ""
            raise TypeError(f"predict must be callable, got {type(predict).__name__}{hint}")
        forms, ground = paired_rows(x, background, elements)
        super().__init__(
            _MeanPrediction(predict, forms, ground.n),
            ground,
            batched=True,
            budget=budget,
            executor=executor,
            cache=cache,
            progress=progress,
        )

    def _summary(self) -> str:
        return f"{self.queries} queries, "


class _MeanPrediction:
    """The function of the oracle. Row 0 of the forms is `x`, and the others are the background."""

    def __init__(self, predict: Callable[[Any], Any], forms: Forms, n: int) -> None:
        self._predict, self._forms = predict, forms
        if forms.arrays is not None and self._needs_arrays(forms.choices[0], forms.arrays, n):
            self._forms = Forms([forms.arrays])

    def _needs_arrays(self, own: Rows, arrays: Rows, n: int) -> bool:
        """A column of a frame takes `rows[:, i]` too, but has its own gaps and overflows."""
        of_frames = self._at_the_ends(own, n)
        with warnings.catch_warnings():
            # A model that was fitted to a frame may miss the names.
            warnings.simplefilter("ignore")
            of_arrays = self._at_the_ends(arrays, n)
        if of_frames is None or of_arrays is None or _agree(of_frames, of_arrays):
            return False
        if np.isnan(of_arrays.values).any():
            return False
        if not np.isnan(of_frames.values).any():
            warnings.warn(
                "predict gives other values for a data frame than for its array, and gets arrays; "
                "pass x and background as arrays, or let predict take its columns by name",
                stacklevel=4,
            )
        return True

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_rows" in state:
            # Older pickles have x above the background, in one array or data frame.
            rows = state["_rows"]
            by_position = getattr(rows, "iloc", rows)
            state = state | {"_forms": paired_rows(by_position[:1], by_position[1:], None)[0]}
        self._predict, self._forms = state["_predict"], state["_forms"]

    def __call__(self, sets: Sets) -> Means:
        # Other threads may replace the forms, so they are read once.
        (choices, merged, _), n = self._forms, sets.shape[1]
        if merged is not None and len(sets) > _MOST_UNMERGED_SETS:
            if _agree(self._at_the_ends(choices[0], n), self._at_the_ends(merged, n)):
                choices = [merged, *choices[1:]]
            self._forms = Forms(choices)
        try:
            return self._means(choices[0], sets)
        except Exception:
            # If it takes x and the background as they are, then their form was not the trouble.
            taken = (at for at, rows in enumerate(choices) if self._at_the_ends(rows, n))
            if len(choices) == 1 or not (first := next(taken, 0)):
                raise
            # Nor was it if the failures have passed in the meantime.
            if self._at_the_ends(choices[0], n):
                raise
        self._forms = Forms(choices[first:])
        return self._means(choices[first], sets)

    def _at_the_ends(self, rows: Rows, n: int) -> Means | None:
        """Return the values of the empty and the full set, or None if `predict` fails there."""
        try:
            return self._means(rows, np.repeat([[False], [True]], n, axis=1))
        except Exception:
            return None

    def _means(self, rows: Rows, sets: Sets) -> Means:
        count = len(rows) - 1
        step = max(min(_MOST_ROWS, _MOST_ENTRIES // max(sets.shape[1], 1)), 1)
        totals, precision = np.zeros(len(sets), np.int64), 0.0
        # There is a prediction for each pair of a set and a background row.
        pairs = len(sets) * count
        for start in range(0, pairs, step):
            which_set, which_row = np.divmod(np.arange(start, min(start + step, pairs)), count)
            for part, table in rows.tables(np.where(sets[which_set], 0, which_row[:, None] + 1)):
                owners = which_set[part]
                predictions, own = read_predictions(self._predict(table), len(owners))
                totals = totals + _sums(predictions, owners, len(sets), count)
                precision = max(precision, own)
        return Means(_divided(totals, count, precision), precision)


def _sums(predictions: Array, owners: Array, sets: int, count: int) -> Array:
    """Integers are added exactly, as Python's own if `count` of them could overflow."""
    if predictions.dtype.kind == "f":
        return np.bincount(owners, predictions, sets)
    predictions = exact.widened(predictions, count)
    sums = np.zeros(sets, predictions.dtype)
    np.add.at(sums, owners, predictions)
    return sums


def _divided(totals: Array, count: int, precision: float) -> Array:
    """Return the means in float64, unless they are whole and too large for it."""
    if not precision:
        if not (totals % count).any():
            return exact.floats_if_small(exact.narrowed(totals // count))
        exact.warn_if_rounded("the mean prediction", exact.narrowed(totals // count))
    return np.asarray(totals / count, np.float64)


def _agree(first: Means | None, second: Means | None) -> bool:
    if first is None or second is None:
        return False
    precision = max(first.precision, second.precision)
    allowed = tolerance.rounding(precision, exact.magnitudes(first.values))
    with np.errstate(invalid="ignore"):
        return bool((np.abs(first.values - second.values) <= allowed).all())
