"""The solver runs in a process of its own: it is silent, and it can always be stopped."""

import os
import subprocess
import sys

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX")]

# The solver's process loads this at its start, and so gets the fault that a test wants.
START_UP = """
import os, signal, sys, time
import scipy.optimize

while os.environ["FAULT"] == "starts slowly" and not os.path.exists(__file__ + ".go"):
    time.sleep(0.01)

def milp(*arguments, real=scipy.optimize.milp, **options):
    fault = os.environ["FAULT"]
    if fault == "prints":
        os.write(1, b"chatter")
        os.write(2, b"chatter")
    if fault == "crashes":
        os._exit(1)
    if fault == "is interrupted":
        os.kill(os.getppid(), signal.SIGINT)
    if fault in ("overruns", "is interrupted"):
        time.sleep(600)
    return real(*arguments, **options)

scipy.optimize.milp = milp
print("start-up", flush=True)
"""

# Greedy search stops at the value 3, and the best is 4.
PRELUDE = """
import os, signal, sys, warnings, psutil, setfourier as sf
os.environ["PYTHONPATH"] = sys.argv[1]
signal.signal(signal.SIGINT, signal.default_int_handler)
S = sf.Spectrum([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1]], [-3, -2, -2, -9, -9], 3)
def run(**options):
    found = sf.maximize(S, method="milp", **options)
    print(found.value, found.exact, len(psutil.Process().children()), flush=True)
"""


@pytest.fixture
def output_of(tmp_path):
    def run(script, fault=""):
        (tmp_path / "sitecustomize.py").write_text(START_UP)
        path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
        done = subprocess.run(
            [sys.executable, "-W", "error::ResourceWarning", "-c", PRELUDE + script, path],
            env=os.environ | {"FAULT": fault},
            capture_output=True,
            text=True,
            timeout=90,
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.splitlines()

    return run


def test_the_solver_prints_nothing_and_is_started_once(output_of):
    assert output_of("run(); run()", "prints") == ["4 True 1"] * 2


def test_a_solver_that_overruns_its_limit_is_ended(output_of):
    # A process that is still starting is kept, so the first calls may leave one.
    script = """
while (found := sf.maximize(S, method="milp", time_limit=1)) and psutil.Process().children():
    pass
print(found.value, found.exact)
"""
    assert output_of(script, "overruns") == ["3 False"]


def test_a_solver_that_is_still_starting_serves_a_later_call(output_of):
    script = """
run(time_limit=0.2)
first = psutil.Process().children()
warnings.simplefilter("ignore", DeprecationWarning)
if (child := os.fork()) == 0:
    sys.exit()
os.waitpid(child, 0)
open(sys.argv[1].split(os.pathsep)[0] + "/sitecustomize.py.go", "w").close()
run()
print(first == psutil.Process().children())
"""
    assert output_of(script, "starts slowly") == ["3 False 1", "4 True 1", "True"]


@pytest.mark.extended
def test_a_solver_that_never_starts_does_not_hold_up_the_exit(output_of):
    assert output_of("run(time_limit=0.2)", "starts slowly") == ["3 False 1"]


def test_ctrl_c_ends_the_solver(output_of):
    script = """
try:
    run(time_limit=600)
except KeyboardInterrupt:
    print(psutil.Process().children())
"""
    assert output_of(script, "is interrupted") == ["[]"]


def test_a_solver_that_crashes_is_told(output_of):
    script = """
with warnings.catch_warnings(record=True) as caught:
    run()
print("process ended" in str(caught[0].message))
"""
    assert output_of(script, "crashes") == ["3 False 0", "True"]


def test_the_solver_runs_in_place_where_python_cannot_be_started(output_of):
    script = """
for sys.executable in ("", "/no/such/folder/python"):
    run()
"""
    assert output_of(script) == ["4 True 0"] * 2


def test_a_forked_child_starts_a_solver_of_its_own(output_of):
    script = """
run()
warnings.simplefilter("ignore", DeprecationWarning)
if (child := os.fork()) == 0:
    run()
    sys.exit()
os.waitpid(child, 0)
run()
"""
    assert output_of(script) == ["4 True 1"] * 3
