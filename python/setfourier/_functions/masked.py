"""One prediction of a model, as a function of the features that it is allowed to see."""

import importlib
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .._support import frames, inputs, tolerance
from .._support.inputs import Array
from .bits import Sets
from .ground import Elements, Ground, abridged
from .matrices import ground_for
from .oracle import Oracle, with_oracle_options

_MOST_ROWS, _MOST_ENTRIES = 2**16, 2**22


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
        Takes a table of rows, and returns one real number for each. The table is a data frame if
        `x` or `background` comes from pandas, and otherwise an array. For a classifier, pass
        `lambda rows: model.predict_proba(rows)[:, 1]`.
    x : array_like, pandas.Series, pandas.DataFrame or mapping
        The one row to explain. A mapping from column names counts as a Series.
    background : array_like, pandas.Series, pandas.DataFrame or mapping
        One row or many, which stand in for absent features. A mapping of columns counts as a data
        frame. With pandas, the columns are matched to those of `x` by name.
    elements : sequence, optional
        The labels of the features. The default is the names of the columns, or else 0 to n - 1.
    {oracle_options}

    Raises
    ------
    TypeError
        If `predict` is not callable, or `x` or `background` is a sparse matrix.
    ValueError
        If `x` is not one row, `background` is empty, their columns differ, or a value is not among
        its column's categories. During evaluation, if `predict` does not give one number a row.

    See Also
    --------
    estimate : Shapley values and interactions from a budget of queries.

    Notes
    -----
    With pandas, `predict` gets data frames with the same columns and types, categories too. The
    columns are in the order of `x`, unless only the background is a frame. A Series or a dict has
    lost those types, so give `x` or the background as a data frame.

    A query costs one prediction for each background row. One call of `predict` has at most 65,536
    rows and about 4 million entries.

    For boosted trees, explain the raw score where that will do, as it is often recovered exactly.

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
        x, background = _without_mappings(x), _without_mappings(background)
        uses_pandas = any(frames.is_frame(e) or frames.is_series(e) for e in (x, background))
        rows = _frame_of_rows(x, background) if uses_pandas else _array_of_rows(x, background)
        named = next((each for each in (rows, x, background) if hasattr(each, "columns")), None)
        ground: Ground = ground_for(named, elements, rows.shape[1], "x")
        super().__init__(
            _MeanPrediction(predict, rows),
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
    """`rows` has the row to explain, and then the background."""

    def __init__(self, predict: Callable[[Any], Any], rows: Any) -> None:
        self._predict, self._rows = predict, rows

    def __call__(self, sets: Sets) -> Array:
        count, n = len(self._rows) - 1, sets.shape[1]
        step = max(min(_MOST_ROWS, _MOST_ENTRIES // max(n, 1)), 1)
        totals, precision = np.zeros(len(sets)), 0.0
        for start in range(0, len(sets) * count, step):
            owners, others = np.divmod(
                np.arange(start, min(start + step, len(sets) * count)), count
            )
            predictions = self._predictions(np.where(sets[owners], 0, others[:, None] + 1))
            totals += np.bincount(owners, predictions, len(sets))
            precision = max(precision, tolerance.epsilon(predictions.dtype))
        # The type tells later checks how exact the predictions were.
        return (totals / count).astype(np.float32 if precision > tolerance.DOUBLE else float)

    def _predictions(self, sources: Array) -> Array:
        """`sources` says for each entry which of the rows it comes from."""
        if frames.is_frame(self._rows):
            columns = zip(frames.columns_of(self._rows), sources.T, strict=True)
            taken = {
                i: column.take(rows).reset_index(drop=True)
                for i, (column, rows) in enumerate(columns)
            }
            table = type(self._rows)(taken).set_axis(self._rows.columns, axis=1)
        else:
            table = np.take_along_axis(self._rows, sources, axis=0)
        result = inputs.as_array("the result of predict", self._predict(table))
        if result.dtype.kind not in "biuf" or result.shape not in ((len(table),), (len(table), 1)):
            raise ValueError(
                f"predict must return one real number for each of the {len(table)} rows, got shape "
                f"{result.shape} and dtype {result.dtype}; for a classifier, choose one class, as "
                "in lambda rows: model.predict_proba(rows)[:, 1]"
            )
        return result.ravel()


def _without_mappings(rows: Any) -> Any:
    """Return a mapping of columns as a data frame, and one of values as a Series."""
    if not isinstance(rows, Mapping):
        return rows
    pd = importlib.import_module("pandas")
    if any(np.ndim(each) for each in rows.values()):
        return pd.DataFrame(dict(rows))
    # One common type would round large integers.
    return pd.Series(dict(rows), dtype=object)


def _as_matrix(name: str, value: Any) -> Array:
    if hasattr(value, "toarray"):
        raise TypeError(f"{name} is a sparse matrix; pass {name}.toarray()")
    inputs.require_in_memory(name, value)
    matrix = np.atleast_2d(np.asarray(value))
    if matrix.dtype.kind in "US" and not isinstance(value, np.ndarray):
        # NumPy would turn the numbers beside text into text.
        matrix = np.atleast_2d(np.array(value, dtype=object))
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have a column for each feature, got shape {matrix.shape}")
    return matrix


def _require_shapes(x: tuple[int, ...], background: tuple[int, ...]) -> None:
    if x[0] != 1:
        raise ValueError(f"x must be one row, got {x[0]}; make a MaskedModel for each")
    if background[0] == 0:
        raise ValueError("background has no rows; it needs at least one")
    if x[1] != background[1]:
        raise ValueError(f"x has {x[1]} features, but background has {background[1]}")


def _array_of_rows(x: Any, background: Any) -> Array:
    first, rest = _as_matrix("x", x), _as_matrix("background", background)
    _require_shapes(first.shape, rest.shape)
    return np.concatenate([first, rest])


def _frame_of_rows(x: Any, background: Any) -> Any:
    pd = importlib.import_module("pandas")

    def as_frame(name: str, value: Any) -> Any:
        if frames.is_series(value):
            return value.to_frame().T.infer_objects()
        return value if frames.is_frame(value) else pd.DataFrame(_as_matrix(name, value))

    first, rest = as_frame("x", x), as_frame("background", background)
    # A whole frame knows the order and the types of the columns that the model was trained on.
    ranks = [2 * frames.is_frame(each) + frames.is_series(each) for each in (x, background)]
    template = first if ranks[0] > ranks[1] else rest
    names = first.columns if ranks[0] == ranks[1] else template.columns
    Ground(template.columns)
    Ground(names)
    if min(ranks) and set(first.columns) != set(rest.columns):
        unmatched = first.columns.symmetric_difference(rest.columns, sort=False).tolist()
        raise ValueError(
            f"x and background must have the same columns, but only one has {abridged(unmatched)}"
        )
    _require_shapes(first.shape, rest.shape)
    parts = [
        part[names] if rank else part.infer_objects().set_axis(names, axis=1)
        for part, rank in zip((first, rest), ranks, strict=True)
    ]
    columns = []
    for name in names:
        pieces = [_like(part[name], template[name].dtype) for part in parts]
        if {piece.dtype.kind for piece in pieces} in ({"b", "f"}, {"b", "i"}):
            # pandas would keep flags beside their mean as objects.
            pieces = [piece.astype(float) for piece in pieces]
        columns.append(pd.concat(pieces, ignore_index=True))
    return pd.concat(columns, axis=1).set_axis(names, axis=1)


def _like(column: Any, dtype: Any) -> Any:
    """Return the column in this type if that loses nothing. A row on its own has lost its types."""
    known = column.dropna()
    if hasattr(dtype, "categories"):
        if len(strangers := known[~known.isin(dtype.categories)]):
            raise ValueError(
                f"{strangers.iloc[0]!r} is not among the categories of the column {column.name!r}: "
                f"{abridged(dtype.categories.tolist())}"
            )
        return column.astype(object).astype(dtype)
    try:
        cast = column.astype(dtype)
    except (TypeError, ValueError):
        # NumPy's integers cannot be missing, and pandas would keep None beside them as objects.
        return column.astype(float) if dtype.kind in "iu" and known.empty else column
    is_same = cast.isna().equals(column.isna()) and cast.dropna().tolist() == known.tolist()
    return cast if is_same else column
