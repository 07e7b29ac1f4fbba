from conftest import ROOT
from support import run_python
from test_docs import blocks


def test_the_page_on_gradients():
    examples = blocks(ROOT / "docs/gradients.md", "python")
    assert len(examples) == 2
    run_python("\n".join(examples))
