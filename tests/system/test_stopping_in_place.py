"""A call in place that is stopped leaves its input as it was, or says what has become of it."""

import re
import signal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import setfourier as sf
from setfourier._support.progress import Progress
from tools import extended


@pytest.fixture
def stop_at_first_report(monkeypatch):
    """Raises from the progress report, as Ctrl-C does, once `x` has begun to change."""

    def arm(x, error=KeyboardInterrupt):
        before = x.copy()

        def reach(*_):
            if not np.array_equal(x[0], before[0]):
                raise error

        monkeypatch.setattr(Progress, "reach", reach)

    return arm


def finished_rows(error, rows):
    (slices,) = re.findall(rf"rows (.*) of its {rows}\b", str(error))
    is_finished = np.zeros(rows, bool)
    for first, end in re.findall(r"\[(\d+):(\d+)\]", slices):
        is_finished[int(first) : int(end)] = True
    return is_finished


def stopped_batch(rows, make, call):
    """Reports come ten times a second, so a faster machine needs a longer batch."""
    for factor in (1, 4, 16):
        x = make(factor * rows)
        try:
            call(x)
        except KeyboardInterrupt as error:
            if "all of it" not in str(error):
                return x, error
    pytest.fail("no call was stopped partway")


@pytest.mark.parametrize(
    ("n", "dtype", "options"),
    [
        (16, float, {"workers": 1}),
        extended(12, float, {"workers": 2}),
        extended(13, np.int64, {"workers": 2}),
        extended(15, np.int32, {"modulus": 7, "dtype": np.int32}),
        # The entries are no residues, so the product reads a copy of them.
        (15, np.int64, {"modulus": 7, "method": "direct", "workers": 1}),
    ],
)
def test_the_rows_that_are_named_hold_results(n, dtype, options, stop_at_first_report, rng):
    f, g = rng.integers(1, 50, (2, 2**n)).astype(dtype)
    expected = sf.subset_convolve(f, g, **options)

    def call(x):
        stop_at_first_report(x)
        sf.subset_convolve(x, g, out=x, **options)

    x, error = stopped_batch(2 ** (22 - n), lambda rows: np.tile(f, (rows, 1)), call)
    is_finished = finished_rows(error, len(x))
    assert "the others are as they were" in str(error)
    assert (x[is_finished] == expected).all()
    assert (x[~is_finished] == f).all()


def test_an_output_that_overlaps_without_being_the_input(stop_at_first_report):
    def call(x):
        stop_at_first_report(x)
        sf.subset_convolve(x[1:], x[1:], out=x[:-1], workers=1)

    x, error = stopped_batch(64, lambda rows: np.ones((rows + 1, 2**16)), call)
    assert "the others may be partly overwritten" in str(error)
    assert (x[:-1][finished_rows(error, len(x) - 1), -1] == 2**16).all()


def test_nothing_is_said_of_an_output_apart(stop_at_first_report):
    def call(out):
        stop_at_first_report(out)
        sf.subset_convolve(np.ones_like(out), np.ones(2**16), out=out, workers=1)

    _, error = stopped_batch(64, lambda rows: np.zeros((rows, 2**16)), call)
    assert (error.args, vars(error)) == ((), {})


def stopped_by_signal(x, call, error=KeyboardInterrupt):
    """Returns the error of a handler that runs at the first chance after `x` has changed.

    The signals come so often that one is waiting at the end of any pass over `x`.
    """
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs interval timers")
    before, errors = x.flat[-1], [error]

    def handler(*_):
        if errors and x.flat[-1] != before:
            raise errors.pop()

    earlier = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 1e-4, 1e-4)
    try:
        with pytest.raises(error) as caught:
            call(x)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)
    return caught.value


@pytest.mark.parametrize(
    "call",
    [
        lambda x, out: sf.zeta(x, out=out),
        lambda x, out: sf.wht(x, ordering="sequency", out=out),
        lambda x, out: sf.subset_min(x, out=out),
        lambda x, out: sf.shift(x, [0], 1, out=out),
        lambda x, out: sf.convolve(x, x, 3, out=out),
        lambda x, out: sf.max_plus_convolve(x, x, out=out),
        lambda x, out: sf.subset_exp(x, out=out),
        lambda x, out: sf.zeta(x[::-1], out=out),
        # The core cannot write here, so the result is copied.
        lambda x, out: sf.convolve(x.T, x.T, 3, axis=1, out=None if out is None else out.T).T,
    ],
)
def test_ctrl_c_that_waits_for_the_end_says_so(call):
    x = np.linspace(2, 3, 2**21).reshape(-1, 16)
    expected = call(x, None)
    error = stopped_by_signal(x, lambda x: call(x, x))
    assert "all of it already holds the result" in str(error)
    assert_array_equal(x, expected)


def test_the_error_of_another_handler_gets_a_note():
    error = stopped_by_signal(np.ones(2**21), lambda x: sf.zeta(x, out=x), TimeoutError)
    assert error.args == ()
    assert "all of it already holds the result" in error.__notes__[0]


def test_nothing_is_said_of_the_packages_own_arrays():
    code = "sf.zeta(x, out=x)"
    inside = {"__name__": "setfourier._functions.stores", "sf": sf}
    assert stopped_by_signal(np.ones(2**21), lambda x: eval(code, inside | {"x": x})).args == ()
