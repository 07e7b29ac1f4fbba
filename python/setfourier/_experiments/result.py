"""What `effects` returns."""

from collections.abc import Iterable
from typing import Any, NoReturn

from .._functions import display
from .._functions.spectrum import Spectrum
from . import report
from .analysis import Analysis, columns_at


class Effects(Analysis):
    """The effects that `effects` found, with their errors and p-values.

    A term is a group of elements, and its order is their number. `E["a"]` is the effect of one
    element, and `E["a", "b"]` that of a term, with the labels in any order. `E[()]` is the
    intercept. A term that was not fitted gives a `KeyError` that says why. `("a", "b") in E` tells
    whether a term has an effect, and `len(E)` is the number of those that do.

    The arrays `values`, `errors`, `intervals`, `t_values`, `p_values` and `adjusted_p_values` are
    read-only, and aligned with `terms`. Loop over `zip(E.terms, E.values)`, as `E` itself is not
    iterable. `print(E)` shows a table, and so does a notebook. Where a set function is wanted, as
    in `maximize` or `shapley`, `E` stands for its `spectrum`.

    Attributes
    ----------
    kind : str
        The kind of effect: "factorial", "averaged" or "reference".
    order : int
        The most elements that a fitted term may have.
    confidence : float
        The level of `intervals`.
    intercept : float
        The fitted value at the empty set for reference effects, and else the fit's mean over all
        sets.
    degrees_of_freedom : int
        The number of observations less the number of fitted terms, of which the intercept is one.
        It is 0 if the values were predictions.
    r_squared : float
        The share of the variance that the fit explains. It is NaN if the values are constant, or if
        no degrees of freedom are left, as any values would then be fitted exactly.
    residual_deviation : float
        The standard deviation of an observation of weight 1 about the fit. It is NaN if no degrees
        of freedom are left.
    variance_shares : dict
        For each order from 1, what it adds to the R² of the orders below.
    held_out_r_squared : dict
        For each order from 1, the R² when each observation is predicted by the fit to all the
        others. It is NaN for an order that leaves no degrees of freedom.

    See Also
    --------
    effects : Makes this result.
    plot.effects, plot.half_normal : Pictures of it.

    Notes
    -----
    Labels, errors and p-values are worked out when they are first asked for. Both dictionaries can
    have an order above `order`, which was tried and not chosen. For a large complete table with
    unequal replicates or weights, some of their entries are NaN, as they would cost too much.

    Examples
    --------
    Three runs without heat have the mean 10, and three with heat the mean 20. Each group has the
    variance 1, so the error of the difference is the root of 1/3 + 1/3.

    >>> import setfourier as sf
    >>> runs = sf.Samples([[0], [0], [0], [1], [1], [1]], [9, 10, 11, 19, 20, 21], ["heat"])
    >>> E = sf.effects(runs)
    >>> E.terms, E["heat"], E.intercept
    ([('heat',)], 10.0, 15.0)
    >>> E.errors.round(3).tolist(), E.error_source, E.degrees_of_freedom
    ([0.816], 'replicates', 4)
    >>> bool(E.p_values[0] < 0.001)
    True
    """

    def _as_function(self, name: str) -> Spectrum:
        return self.spectrum

    def __len__(self) -> int:
        return self._fit.count

    def _members(self, labels: Any) -> list[int]:
        is_label = isinstance(labels, str) and labels in self._ground
        is_single = is_label or not isinstance(labels, Iterable)
        return self._ground.members([labels] if is_single else labels)

    def __getitem__(self, labels: Any) -> float:
        members = self._members(labels)
        place = self._fit.place(members)
        if place is None:
            raise KeyError(report.why_absent(self._fit, members))
        return float(self.values[place - 1]) if place else self.intercept

    def __contains__(self, labels: Any) -> bool:
        return bool(self._fit.place(self._members(labels)))

    def __iter__(self) -> NoReturn:
        raise TypeError("Effects is not iterable; use zip(E.terms, E.values), or .to_frame()")

    def to_frame(self) -> Any:
        """Return the table of effects as a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each term. The columns are `term` (a tuple of labels), `order`, `effect`,
            `error`, `low` and `high` (the ends of the interval), `t`, `p`, `adjusted_p` and
            `aliases` (a list of terms).

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        pandas = display.import_pandas()
        columns = {
            "term": pandas.Series(self.terms, dtype=object),
            "order": self._fit.terms(slice(1, None)).sizes(),
            **columns_at(self, slice(None)),
            "aliases": pandas.Series([self.aliases.get(t, []) for t in self.terms], dtype=object),
        }
        return pandas.DataFrame(columns)

    def __repr__(self) -> str:
        return display.as_text(report.in_python(self))

    def _repr_html_(self) -> str:
        return display.as_html(report.in_python(self))
