import re

from support import run_example


def test_colourings():
    # Values of the Petersen graph's chromatic polynomial.
    assert re.findall(r"has (\d+)", run_example("colourings.py")) == ["0", "120", "12960"]


def test_dempster_shafer():
    output = run_example("dempster_shafer.py")
    assert f"conflict {0.5 * 0.6:.3f}" in output
    assert re.search(rf"^pump +{0.5 * 0.4 / 0.7:.3f}", output, re.M)
    assert re.search(rf"^valve +{0.3 * 0.6 / 0.7:.3f}", output, re.M)
