"""The public C++ headers: their comments, the examples in those, and the macros that they hide.

In an example, a comment such as `// y is {1, 3}` is a claim, which is checked where it stands.
tests/cpp/macros.cpp shows that hiding the macros of <windows.h> works.
"""

import os
import re
from dataclasses import dataclass
from itertools import pairwise

import pytest

from conftest import ROOT
from tools import run

HEADERS = ROOT / "cpp/include/setfourier"
NAMES = sorted(path.name for path in HEADERS.glob("*.hpp"))
CLAIM = re.compile(r"// (\w+) is (.+)$", re.MULTILINE)
IN_PLACE = "detail::Output auto&& x"


@pytest.mark.parametrize("name", NAMES)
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


@dataclass
class Declaration:
    comment: str
    code: str

    @property
    def is_type(self):
        return self.code.startswith(("struct", "class", "enum"))

    @property
    def function(self):
        """The result type, name and parameters, or None if this is no function."""
        pattern = r"(\S+) (\w+)\((.*?)\)[\w ]*(?:\{\s|;)"
        return None if self.is_type else re.search(pattern, self.code, re.DOTALL)

    @property
    def name(self):
        return self.function[2] if self.function else re.search(r"(\w+) [{=]", self.code)[1]

    @property
    def examples(self):
        return re.findall(r"@code\n(.*?)@endcode", self.comment, re.DOTALL)


def read_header(name):
    return (HEADERS / name).read_text("utf-8")


def declarations(header):
    """The public ones. After clang-format, each starts in the first column."""
    header = re.sub(r"(?s)namespace detail \{.*?\}  // namespace detail", "", header)
    public = "".join(re.findall(r"(?s)namespace setfourier \{(.*?)\}  // namespace", header))
    # A declaration ends at the first unindented line that closes with a semicolon or a brace.
    pattern = r"^((?:///.*\n)*)(?=[\w\[])((?:.*\n)*?(?=[^\s/]).*[;}]\n)"
    return [
        Declaration(re.sub(r"(?m)^/// ?", "", comment), code)
        for comment, code in re.findall(pattern, public, re.MULTILINE)
    ]


def member_faults(declaration):
    lines = declaration.code.splitlines()
    if len(lines) == 1:
        yield "needs a line for each member"
    for above, line in pairwise(lines):
        if re.match(r"  \w", line) and not above.startswith("  /// "):
            yield f"has no comment on `{line.strip()}`"


def function_faults(declaration):
    result, _, signature = declaration.function.groups()
    parameters = re.findall(r"(\w+)(?: = [^,]+)?(?:,|$)", signature)
    described = ",".join(re.findall(r"(?m)^@param (\S+) \S", declaration.comment))
    if described != ",".join(parameters):
        yield f"needs @param for {', '.join(parameters)}, in that order"
    if (result != "void") != ("@return " in declaration.comment):
        yield "needs @return if it has a result, and only then"
    if parameters and "@throws " not in declaration.comment:
        yield "has no @throws"
    if not any(f"sf::{declaration.name}(" in example for example in declaration.examples):
        yield "has no example that calls it"


def faults(header):
    """What the comments of a header lack."""
    found, previous = [], None
    for declaration in declarations(header):
        own = [] if declaration.comment else ["has no comment"]
        # The comment of an in-place overload may lean on that of the function above it.
        leans = IN_PLACE in declaration.code and declaration.name == previous
        if declaration.is_type:
            own += member_faults(declaration)
        elif declaration.function and not leans:
            own += function_faults(declaration)
        if not all(CLAIM.search(example) for example in declaration.examples):
            own.append("has an example that claims nothing")
        found += [f"{declaration.name} {fault}" for fault in own]
        previous = declaration.name
    return found


@pytest.mark.parametrize("name", NAMES)
def test_each_public_declaration_is_described(name):
    assert faults(read_header(name)) == []


def test_the_declarations_are_found():
    found = [each.name for name in NAMES for each in declarations(read_header(name))]
    assert {"Options", "Model", "Convention", "version", "info", "power_projection"} <= set(found)
    assert found.count("zeta") == found.count("shift") == found.count("subset_convolve") == 2
    assert "transform_range" not in found


@pytest.mark.parametrize(
    ("name", "cut", "fault"),
    [
        ("transforms.hpp", "/// @param model", "dsft needs @param for x, y, model, options"),
        ("transforms.hpp", "/// The same in place", "dsft has no comment"),
        ("transforms.hpp", "/// @code", "dsft has no example"),
        ("transforms.hpp", "  // y is", "dsft has an example that claims nothing"),
        ("info.hpp", "/// @return", "info needs @return"),
        ("size_order.hpp", "/// @throws", "size_order has no @throws"),
        ("options.hpp", "  /// The most threads", "Options has no comment on `int threads = 0;`"),
    ],
)
def test_a_gap_in_a_comment_is_noticed(name, cut, fault):
    whole_line_or_its_end = rf"(?m)^{cut}.*\n|{cut}.*"
    assert faults(re.sub(whole_line_or_its_end, "", read_header(name)))[0].startswith(fault)


def program(examples):
    """C++ that runs each (name, example), and prints a line for each claim."""

    def block(name, example):
        def check(claim):
            variable, value = claim.groups()
            holds = f"{variable} == decltype({variable})({value})"
            return f'\nstd::puts({holds} ? "right" : "{name}: {variable} is not {value}");'

        return "{\n" + CLAIM.sub(check, example) + "}\n"

    includes = ["setfourier/setfourier.hpp", "cstdint", "cstdio", "limits", "vector"]
    return (
        "".join(f"#include <{name}>\n" for name in includes)
        + "namespace sf = setfourier;\nint main() {\n"
        + "".join(block(*example) for example in examples)
        + "}\n"
    )


@pytest.mark.extended
def test_the_examples_give_what_they_claim(tmp_path):
    examples = [
        (declaration.name, example)
        for name in NAMES
        for declaration in declarations(read_header(name))
        for example in declaration.examples
    ]
    assert len(examples) == sum(read_header(name).count("@code") for name in NAMES)
    claims = sum(len(CLAIM.findall(example)) for _, example in examples)
    # Compiling is slow, so the same program shows that a wrong claim is noticed.
    wrong = ("wrong", "std::vector<double> x{1, 2};\nsf::zeta(x);  // x is {1, 4}\n")
    source, binary = tmp_path / "examples.cpp", tmp_path / "examples"
    source.write_text(program([*examples, wrong]), "utf-8")
    compiler = os.environ.get("CXX", "c++").split()
    # The examples are too short to need vectors, which take most of the time to compile.
    run(
        *compiler,
        "-std=c++20",
        "-DSETFOURIER_NO_VECTORS",
        "-I",
        HEADERS.parent,
        source,
        "-o",
        binary,
    )
    assert run(binary).stdout.splitlines() == ["right"] * claims + ["wrong: x is not {1, 4}"]
