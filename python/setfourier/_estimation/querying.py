"""Spends a budget: first on sets that are spread evenly, then on those that will tell most."""

import contextlib
import math

import numpy as np

from .._arrays.bits import Sets
from .._functions.base import SetFunction, offer_of
from .._functions.labelled import ground_of
from .._functions.oracle import Oracle
from .._functions.samples import Samples
from .._support.progress import Stopwatch
from . import design, fitting, selection, settings
from .answers import AnsweredSets, require_finite
from .fitting import FittedFunction, Learnt


def spend(
    f: SetFunction, known: AnsweredSets, learnt: Learnt | None, total: int, rng: np.random.Generator
) -> tuple[AnsweredSets, FittedFunction]:
    """Bring the answers up to `total`, in few and large batches, and fit them."""
    fitting.require_room(total, f.n)
    # Any other function gets an oracle, for its progress bar and for the answers that it keeps.
    oracle = f if isinstance(f, Oracle) else Oracle(f.evaluate, ground_of(f), batched=True)
    # If every set is to be asked for, there is nothing to choose.
    has_choice, in_process = (
        not design.is_every_set(total, f.n),
        min(total, settings.MOST_IN_PROCESS),
    )
    # A prior from a finished fit has rules, which a new fit must find again for itself.
    start = None
    show = offer_of(oracle).queries.progress
    try:
        if has_choice and not len(known):
            sets = design.spread(_first_batch(in_process, f.n), known.sets, rng)
            known = _ask(oracle, known, sets, are_drawn=True)
            with Stopwatch("learning", None, show):
                learnt = start = fitting.learn_prior(known, None)
        while has_choice and learnt is not None and len(known) < in_process:
            # A batch is at most as large as all that is known.
            count = min(in_process - len(known), len(known))
            data = known.training_set(learnt.units)
            with Stopwatch("choosing sets", None, show):
                sets = selection.choose(learnt.prior, data, count, known.noisy, rng)
            known = _ask(oracle, known, sets, are_drawn=False)
            if len(known) < in_process:
                with Stopwatch("learning", None, show):
                    learnt = start = fitting.learn_prior(known, start)
        if len(known) < total:
            sets = design.spread(total - len(known), known.sets, rng)
            known = _ask(oracle, known, sets, are_drawn=True)
        return known, fitting.fit(known, start, rng, show)
    except BaseException as stop:
        # No result will carry the answers, so the exception does, unless it is frozen.
        with contextlib.suppress(AttributeError):
            stop.samples = _answers_so_far(oracle, known)  # type: ignore[attr-defined]
        raise


def _first_batch(total: int, n: int) -> int:
    """Return half in whole pairs, or the few more that show whether a function is quadratic."""
    half, testing = (2 * math.ceil(each / 2) for each in (total / 2, 2.7 * n + 16))
    return testing if half < testing <= 0.75 * total else half


def _ask(oracle: Oracle, known: AnsweredSets, sets: Sets, *, are_drawn: bool) -> AnsweredSets:
    values = oracle.evaluate(sets)
    require_finite("f", sets, values, ground_of(oracle))
    return known.extended(sets, values, are_drawn=are_drawn)


def _answers_so_far(oracle: Oracle, known: AnsweredSets) -> Samples:
    kept = oracle.samples()
    earlier = ~design.is_among(known.sets, kept.sets)
    values = np.array([*known.values[earlier].tolist(), *kept.values.tolist()])
    return Samples(np.concatenate([known.sets[earlier], kept.sets]), values, ground_of(oracle))
