"""Every public header hides the macros of <windows.h>. tests/cpp/macros.cpp shows that it works."""

import re

import pytest

from conftest import ROOT

HEADERS = ROOT / "cpp/include/setfourier"


@pytest.mark.parametrize("name", sorted(path.name for path in HEADERS.glob("*.hpp")))
def test_a_public_header_hides_macros_first_and_restores_them_last(name):
    lines = (HEADERS / name).read_text("utf-8").splitlines()
    code = [line for line in lines if line and not line.startswith(("//", "#pragma once"))]
    assert code[0] == '#include "detail/support/hide_macros.inl"'
    assert code[-1] == '#include "detail/support/restore_macros.inl"'


def test_each_hidden_macro_is_restored():
    hide, restore = (
        (HEADERS / f"detail/support/{step}_macros.inl").read_text() for step in ("hide", "restore")
    )
    pushed = re.findall(r'push_macro\("(\w+)"\)', hide)
    assert {"min", "max", "near", "far", "small"} <= set(pushed)
    assert pushed == re.findall(r"#undef (\w+)", hide) == re.findall(r'"(\w+)"', restore)
