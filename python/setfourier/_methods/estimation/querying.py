"""Spends a budget: first on sets that are spread evenly, then on those that will tell most."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ..._functions.base import SetFunction
from ..._functions.bits import Sets
from ..._functions.oracle import Oracle
from ..._functions.samples import Samples
from . import design, fitting, selection
from .fitting import Belief, Fit
from .observations import MOST_IN_PROCESS, Observations, require_finite
from .posterior import Exact


def spend(
    f: SetFunction, known: Observations, belief: Belief | None, total: int, rng: np.random.Generator
) -> tuple[Observations, Fit]:
    """Bring the observations up to `total`, in few and large batches, and fit them."""
    fitting.require_room(total, f.n)
    oracle = _remembering(f)
    in_process = min(total, MOST_IN_PROCESS)
    # If every set is to be asked for, there is nothing to choose.
    is_free = f.n >= 64 or total < 1 << f.n
    half = None
    with _handing_over(oracle, known, f):
        if not len(known) and is_free:
            sets = design.spread(in_process // 4 * 2, known.sets, rng)
            known = _ask(oracle, known, sets, are_drawn=True)
            belief = half = fitting.first_belief(known)
        while is_free and belief is not None and len(known) < in_process:
            # Chosen sets should not far outnumber those that they were chosen from.
            count = min(in_process - len(known), len(known) + 3)
            posterior = Exact(belief.prior, known.answers(belief.units))
            sets = selection.choose(posterior, count, known.noisy, rng)
            del posterior
            known = _ask(oracle, known, sets, are_drawn=False)
            if len(known) < in_process:
                belief = fitting.first_belief(known)
        if len(known) < total:
            sets = design.spread(total - len(known), known.sets, rng)
            known = _ask(oracle, known, sets, are_drawn=True)
        return known, fitting.fit(known, half, rng, oracle._progress)


def _remembering(f: SetFunction) -> Oracle:
    """Return an oracle, for its progress bar and for the answers that it keeps."""
    if isinstance(f, Oracle):
        return f
    return Oracle(f.evaluate, f._ground, batched=True)


def _ask(oracle: Oracle, known: Observations, sets: Sets, *, are_drawn: bool) -> Observations:
    values = oracle.evaluate(sets)
    require_finite("f", sets, values, oracle._ground)
    return known.extended(sets, values, are_drawn=are_drawn)


@contextlib.contextmanager
def _handing_over(oracle: Oracle, known: Observations, f: SetFunction) -> Iterator[None]:
    """Put the answers on whatever stops the work, since no result will carry them."""
    try:
        yield
    except BaseException as stop:
        kept = oracle.samples()
        earlier = ~design.is_among(known.sets, kept.sets)
        sets = np.concatenate([known.sets[earlier], kept.sets])
        values = [*known.values[earlier].tolist(), *kept.values.tolist()]
        with contextlib.suppress(AttributeError):
            stop.samples = Samples(sets, np.array(values), f._ground)  # type: ignore[attr-defined]
        raise
