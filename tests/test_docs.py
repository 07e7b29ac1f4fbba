"""Every example in the manual runs."""

import doctest
import re

import pytest

import setfourier as sf
from conftest import ROOT
from support import run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python_in_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed == 0


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "cpp")], ids=lambda p: p.name)
@pytest.mark.slow
def test_cpp_in_the_manual(page, tmp_path):
    for code in blocks(page, "cpp"):
        (tmp_path / "main.cpp").write_text(code, "utf-8")
        run("c++", "-std=c++20", "-I", sf.get_include(), "main.cpp", "-o", "main", cwd=tmp_path)
        assert run(tmp_path / "main").stdout.splitlines() == re.findall(r"// prints (.*)", code)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
