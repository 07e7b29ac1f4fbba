"""Builds the manual as a site: sphinx-build -W docs build/site

The pages are plain Markdown. The reference is drawn from the installed package's docstrings.
"""

import inspect
import shutil
import sys
from pathlib import Path
from typing import Any
from unittest.mock import MagicMock

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import setfourier

project = "setfourier"
release = setfourier.__version__
html_title = f"{project} {release}"
html_theme = "furo"
html_show_copyright = False
html_copy_source = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
default_role = "literal"
# Quotes stay straight, as many stand for Python's strings.
smartquotes_action = "D"
myst_heading_anchors = 3

autodoc_mock_imports = ["jax", "torch"]
# These mocks cannot be assigned to, as JAX's tables of rules are.
sys.modules["jax.interpreters"] = MagicMock()
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autosummary_ignore_module_all = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False

# Pages of names that are gone must not linger.
shutil.rmtree(Path(__file__).with_name("generated"), ignore_errors=True)


def link_public_names(app: Sphinx, page: nodes.document) -> None:
    """Turn code that is just a public name, or a call of one, into a link to its reference."""
    if app.env.docname == "cpp":
        return
    public = {*setfourier.__all__, *(f"plot.{name}" for name in setfourier.plot.__all__)}
    for code in list(page.findall(nodes.literal)):
        name = code.astext().partition("(")[0].removeprefix("sf.")
        if name in public and not isinstance(code.parent, addnodes.pending_xref | nodes.reference):
            target = f"setfourier.{name}"
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            code.replace_self(link)
            link += code


def hide_private_constructors(
    app: Sphinx, kind: str, name: str, described: Any, *_: Any
) -> tuple[str, None] | None:
    """Results are made by the library, so their classes list no parameters."""
    is_result = kind == "class" and "Parameters\n" not in (inspect.getdoc(described) or "")
    return ("", None) if is_result else None


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_public_names)
    app.connect("autodoc-process-signature", hide_private_constructors)
