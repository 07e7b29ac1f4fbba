"""What `--help` says above and below the options. It is printed as it is wrapped here."""

from typing import NamedTuple


class Page(NamedTuple):
    """`purpose` is the line in the list of commands."""

    purpose: str
    description: str
    examples: str


_ON_FILES = """

FILE has a row for each observation: a subset and its value. The subset is
spelled by a column for each element (0/1, yes/no, low/high), or by one column
of bit strings, genotypes, or lists such as a+b. The output starts by saying
how the file was read."""

OVERVIEW = """\
Fourier analysis of set functions, which give a value to each subset of some
elements: the factors of an experiment, the mutations of a gene, or the players
of a game."""

FIRST_STEPS = """\
examples:
  setfourier demo
  setfourier effects runs.csv

where runs.csv has a column for each element, and one of values:
  heat,stir,yield
  150,no,61.5
  180,no,70.2
  150,yes,58.0
  180,yes,83.1

`setfourier COMMAND --help` lists a command's options."""

PAGES = {
    "effects": Page(
        "list effects and interactions, with errors and p-values",
        """\
List effects and interactions, with their standard errors and p-values.

An effect is the change in the value that is due to a term: one element, or the
interaction of several. What raises the value is positive."""
        + _ON_FILES,
        """\
examples:
  setfourier effects runs.csv
  setfourier effects runs.csv --order 1 --plot effects.png
  setfourier effects runs.csv --value yield --output effects.csv""",
    ),
    "spectrum": Page(
        "list the largest terms of a table's spectrum",
        """\
List the largest terms of a table's spectrum.

The spectrum writes the values as a sum of terms, one for each subset. A term's
order is the size of its subset, and the model says what its coefficient means:

  1  set_union             a sum of values over the sets disjoint from it
  2  set_difference        a sum of values over its supersets, with a sign
  3  delay                 the effect of adding elements to the empty set
  4  advance               the effect of removing them from the full set
  5  symmetric_difference  their effect over all sets

In models 3 to 5, an element that raises the value has a negative coefficient.
`setfourier effects` has the signs of a regression."""
        + _ON_FILES,
        """\
examples:
  setfourier spectrum runs.csv --model 5
  setfourier spectrum runs.csv --model delay --top 3 --plot terms.png""",
    ),
    "shapley": Page(
        "list each element's Shapley value",
        """\
List each element's Shapley value.

That is what the element adds to the value when it joins, averaged over all the
orders in which the elements can join. The Shapley values add up to the full
set's value less the empty set's."""
        + _ON_FILES,
        """\
examples:
  setfourier shapley runs.csv
  setfourier shapley runs.csv --value yield --csv""",
    ),
    "info": Page(
        "show the version, instruction set, threads and C++ paths",
        """\
Show the version, the instruction set and number of threads in use, and the
folders of the C++ headers and the CMake package.""",
        "example:\n  setfourier info",
    ),
    "demo": Page(
        "transform, compress, sample and reconstruct built-in examples",
        """\
Transform, compress, sample and reconstruct built-in examples, and time a
transform on this machine. It reads and writes no files.""",
        "example:\n  setfourier demo",
    ),
}
