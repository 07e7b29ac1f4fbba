import re

import setfourier as sf
from support import run, run_command


def test_info():
    assert re.search(rf"simd +{sf.info()['simd']}", run("setfourier", "info").stdout)


def test_demo():
    output = run_command("demo").stdout
    # The rule is 1 on the C(10, 4) + ... + C(10, 10) = 848 winning coalitions, and so is the
    # support of its Möbius transform.
    assert re.search(r"model 3 +delay +848 ", output)
    assert sf.info()["simd"] in output
