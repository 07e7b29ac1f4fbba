"""What the default threads cost or gain, on an idle machine and on a busy one.

Stalls are rare and long, so these are ratios of means. Each setting gets a new process, which is
this file run as a script. Its environment has no word on how threads should wait.
"""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import threadpoolctl

import setfourier as sf
from measure import Call, header, row

_ROUNDS, _SECONDS_IN_A_ROUND = 8, 0.1
# The threads of BLAS and of OpenMP spin for up to so long after their work.
_SPIN_SECONDS = 0.15


def _game(sets: np.ndarray) -> np.ndarray:
    totals = (sets * np.arange(sets.shape[1])).sum(axis=1)
    return np.tanh(totals / sets.shape[1] ** 1.5) + sets[:, 0] * np.sin(totals)


def _estimate(n: int, budget: int) -> Call:
    return lambda: sf.shapley(sf.estimate(sf.Oracle(_game, n, batched=True), budget, seed=0))


def _arrays(rng: np.random.Generator) -> dict[str, Callable[..., object]]:
    x = {n: rng.random(2**n) for n in (15, 16, 18, 20, 22)}
    return {
        **{f"dsft {n}": partial(sf.dsft, values, 5) for n, values in x.items()},
        "convolve 16": partial(sf.convolve, x[16], x[16], 3),
        "subset_convolve 16": partial(sf.subset_convolve, x[16], x[16]),
        "kronecker 20^4": partial(sf.kronecker, rng.random(20**4), rng.random((4, 20, 20))),
    }


def _methods(rng: np.random.Generator) -> dict[str, Call]:
    sets = rng.random((3000, 30)) < 0.5
    samples = sf.Samples(sets, _game(sets))
    return {
        "shapley 18": partial(sf.shapley, rng.random(2**18)),
        "estimate 256": _estimate(12, 256),
        "estimate 2048": _estimate(30, 2048),
        "fit": partial(sf.fit, samples, 5, order=2),
        "effects": partial(sf.effects, samples, order=2),
    }


def _neighbour(name: str) -> Call:
    """Return work of another library, with its own default threads."""
    if name == "BLAS":
        matrix = np.ones((300, 300))
        return lambda: matrix @ matrix
    if name == "PyTorch":
        import torch

        tensor = torch.ones(300, 300)
        return lambda: torch.tanh(tensor @ tensor)
    return lambda: None


def _mean_seconds(call: Call, neighbour: Call) -> float:
    """The neighbour's time counts too, as our threads might slow it."""
    start, count = time.perf_counter(), 0
    while (now := time.perf_counter()) < start + _SECONDS_IN_A_ROUND:
        neighbour()
        call()
        count += 1
    return (now - start) / count


def _on_one_thread(call: Call, pools: threadpoolctl.ThreadpoolController) -> None:
    with pools.limit(limits=1):
        call()


def _measure(neighbour_name: str) -> dict[str, float]:
    """Return each call's mean time by default over that on one thread."""
    rng, neighbour = np.random.default_rng(0), _neighbour(neighbour_name)
    pairs = {name: (call, partial(call, workers=1)) for name, call in _arrays(rng).items()}
    for name, call in _methods(rng).items():
        call()
        pairs[name] = call, partial(_on_one_thread, call, threadpoolctl.ThreadpoolController())
    time.sleep(_SPIN_SECONDS)
    ratios = {}
    for name, pair in pairs.items():
        # The first call pages in the memory of its result.
        pair[1]()
        seconds = [0.0, 0.0]
        for which in [0, 1, 1, 0] * (_ROUNDS // 2):
            seconds[which] += _mean_seconds(pair[which], neighbour)
        ratios[name] = seconds[0] / seconds[1]
    return ratios


def _in_new_processes(neighbour: str, count: int) -> dict[str, float]:
    """Several run side by side, as in a pool. Return the first one's ratios."""
    plain = {k: v for k, v in os.environ.items() if not k.endswith(("_NUM_THREADS", "_POLICY"))}
    command = [sys.executable, __file__, neighbour]
    running = [subprocess.Popen(command, stdout=subprocess.PIPE, env=plain) for _ in range(count)]
    return [json.loads(process.communicate()[0]) for process in running][0]  # noqa: RUF015


@contextlib.contextmanager
def _busy(count: int) -> Iterator[None]:
    running = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for process in running:
            process.kill()
            process.wait()


def contended() -> None:
    settings = {
        "idle": ("", 1, 0),
        "between BLAS": ("BLAS", 1, 0),
        "between PyTorch": ("PyTorch", 1, 0),
        "in a pool": ("", os.cpu_count() or 1, 0),
        **{f"{busy} busy": ("", 1, busy) for busy in (1, 2, 4)},
    }
    columns = []
    for neighbour, processes, busy in settings.values():
        with _busy(busy):
            columns.append(_in_new_processes(neighbour, processes))
    header("Mean time by default, over that on one thread", "call", *settings)
    for name in columns[0]:
        row(name, *(column[name] for column in columns))


SECTIONS = (contended,)

if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1])))
