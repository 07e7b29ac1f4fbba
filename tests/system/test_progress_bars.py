"""Long searches and indices show a bar, on a terminal only. The clock that bars read is faked."""

import io
import itertools
import sys
import types

import numpy as np
import pytest

import setfourier as sf
from setfourier._optimisation.programmes import solver
from setfourier._support import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def shown(monkeypatch):
    def run(call, stream=Terminal, step=2.0):
        """Each look at the clock finds it `step` seconds later."""
        clock = types.SimpleNamespace(monotonic=itertools.count(0.0, step).__next__)
        monkeypatch.setattr(progress, "time", clock)
        monkeypatch.setattr(sys, "stderr", stream())
        monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
        call()
        return sys.stderr.getvalue()

    return run


CUT = sf.GraphCut(1 - np.eye(4, dtype=int))
VOTE = sf.WeightedVoting(np.arange(1, 31), 200)
DOSES = sf.Samples([[0, 0], [1, 0], [0, 1]], [1, 2, 4], factors={"dose": [0, 1]})
CALLS = [
    ("greedy search", lambda: sf.maximize(CUT, method="greedy")),
    ("greedy search", lambda: sf.minimize(CUT.table(), method="greedy", time_limit=99)),
    ("greedy search", lambda: sf.maximize(CUT.table(), method="greedy", submodular=True)),
    ("trying all sets", lambda: sf.maximize(sf.Oracle(len, 3), method="scan", time_limit=99)),
    ("milp search", lambda: sf.maximize(CUT, method="milp", time_limit=0)),
    ("milp search", lambda: sf.best_partition(CUT, method="milp", time_limit=0)),
    ("milp search", lambda: sf.best_partition(CUT, parts=2, method="milp", time_limit=0)),
    ("milp search", lambda: sf.allocate([CUT, CUT], method="milp", time_limit=0)),
    ("evaluating bidders", lambda: sf.allocate([CUT, CUT])),
    ("evaluating", lambda: sf.best_partition(sf.fit(DOSES, 3, order=1))),
    ("interactions", lambda: sf.interactions(CUT)),
    ("interactions", lambda: sf.interactions([0, 1, 2, 5])),
    ("adding gains", lambda: sf.shapley([0, 1, 2, 5])),
    ("adding gains", lambda: sf.banzhaf([0, 1, 2, 2**60])),
    ("counting coalitions", lambda: sf.shapley(VOTE)),
    ("counting coalitions", lambda: sf.shapley(VOTE, groups=[range(15), range(15, 30)])),
    ("Owen values", lambda: sf.shapley(CUT.table(), groups=[[0, 1], [2, 3]])),
    ("learning", lambda: sf.estimate(np.sqrt(np.arange(256)), 40)),
    ("choosing sets", lambda: sf.estimate(np.sqrt(np.arange(256)), 40)),
    ("fitting", lambda: sf.estimate(np.sqrt(np.arange(256)), 40)),
]


@pytest.mark.parametrize(("title", "call"), CALLS)
def test_a_bar_is_shown_for_long_work_on_a_terminal(title, call, shown):
    assert title + ":" in shown(call)
    assert shown(call, stream=io.StringIO) == shown(call, step=0.0) == ""


@pytest.mark.parametrize(
    "call",
    [
        sf.maximize,
        lambda f: sf.minimize(f, method="scan", time_limit=99),
        sf.best_partition,
        lambda f: sf.allocate([f, CUT, CUT]),
        sf.interactions,
        sf.shapley,
        lambda f: sf.bandlimit(f, 1, 3),
        lambda f: sf.sparse_transform(f, 3),
        lambda f: sf.relative_error(f, CUT, samples=10),
        lambda f: sf.shapley(f, groups=[[0, 1], [2, 3]]),
    ],
)
def test_an_oracle_can_turn_all_bars_off(call, shown):
    assert shown(lambda: call(sf.Oracle(len, 4)))
    assert shown(lambda: call(sf.Oracle(len, 4, progress=False))) == ""


def test_the_bar_goes_on_while_the_solver_is_waited_for(monkeypatch):
    ticks = itertools.count()
    waiting = types.SimpleNamespace(is_alive=lambda: True, join=lambda seconds: None)
    worker = types.SimpleNamespace(starting=waiting, end=lambda: None)

    def tick(watch):
        if next(ticks) == 1000:
            raise KeyboardInterrupt

    monkeypatch.setattr(solver, "_take_worker", lambda: worker)
    monkeypatch.setattr(solver, "_idle", [])
    monkeypatch.setattr(progress.Stopwatch, "tick", tick)
    with pytest.raises(KeyboardInterrupt):
        sf.maximize(CUT, method="milp", time_limit=20)


def test_a_count_that_passes_its_total_by_rounding_is_no_cause_for_a_warning(shown):
    def overshoot():
        with progress.Progress("work", 0.3) as bar:
            bar.reach(0.1 + 0.2)

    assert "100%" in shown(overshoot)
