"""The command line's grammar and help."""

import argparse
import csv
from typing import NoReturn

from .._arrays.model import Model
from .._core import version
from .._methods.effects.kinds import KINDS

READER_OPTIONS = (
    "value",
    "elements",
    "subset",
    "count",
    "reference",
    "empty",
    "where",
    "header",
    "sheet",
    "encoding",
    "delimiter",
    "decimal",
    "separator",
)

_MODEL_HELP = (
    "1 to 5, or a name. 3 (delay): effects of adding elements to the empty set. 4 (advance): "
    "effects of removing them from the full set. 5 (symmetric_difference): effects averaged over "
    "all sets. 1 (set_union) and 2 (set_difference): sums of values. Signs are the paper's: in "
    "models 3 and 5, what raises the value is negative. `setfourier effects` has the usual signs"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _model(text: str) -> Model:
    for model in Model:
        if text.upper().replace("-", "_") in (str(model.value), model.name):
            return model
    raise argparse.ArgumentTypeError(f"must be 1 to 5 or a model's name, got {text!r}")


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number, 0 or more, got {text!r}")
    return int(text)


def _order(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number or auto, got {text!r}")
    return text if text == "auto" else int(text)


def _names(text: str) -> list[str]:
    return [name.strip() for name in next(csv.reader(text.splitlines()), [])]


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _add_table_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", metavar="FILE", help="CSV, TSV, text, xlsx, JSON, npz, npy, or a saved file"
    )
    command.add_argument("--csv", action="store_true", help="print CSV; the summary goes to stderr")
    reading = command.add_argument_group(
        "reading", "Each is inferred where only one reading is sensible."
    )
    add = reading.add_argument
    add("--value", metavar="COLUMN", help="the column of values: a name, or a position from 0")
    add(
        "--elements",
        metavar="A,B",
        type=_names,
        nargs="+",
        help="the columns of the factors, or labels for a bit string's positions",
    )
    add(
        "--subset",
        metavar="COLUMN",
        help="a column of bit strings, genotypes, or lists such as a+b",
    )
    add(
        "--count", action="store_true", help="take the number of rows with each subset as its value"
    )
    add(
        "--reference",
        metavar="LEVELS",
        action="append",
        help="what means absent: a wild type such as MKTA, or COLUMN=LEVEL,COLUMN=LEVEL",
    )
    add("--empty", metavar="CELL", help="the cell that stands for the empty set")
    add("--where", metavar="COLUMN=VALUE", action="append", help="keep only these rows")
    add("--header", metavar="LINE", type=_count, help="the line of the column names; 0 for none")
    add("--sheet", metavar="NAME", help="the worksheet")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add(
        "--delimiter",
        metavar="CHAR",
        type=_delimiter,
        help="between cells: a character, tab or space",
    )
    add("--decimal", metavar="CHAR", choices=".,", help="the decimal mark: . or ,")
    add("--separator", metavar="CHAR", help="between the names in a list")
    gaps = command.add_argument_group("gaps and repeats", "Give these, or --order to fit instead.")
    gaps.add_argument("--missing", metavar="NUMBER", type=float, help="the value of absent subsets")
    gaps.add_argument("--repeats", choices=("mean", "sum"), help="how to merge rows of one subset")


def _add_effects_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--order",
        metavar="K",
        type=_order,
        help="fit terms of up to K elements; auto chooses by cross-validation "
        "(default: every order for a complete table, else auto)",
    )
    add(
        "--kind",
        choices=KINDS,
        help="factorial: as in designed experiments. averaged: epistasis over all backgrounds. "
        "reference: against the empty set or wild type "
        "(default: factorial, or reference where a site has alternatives "
        "or a list of mutants is incomplete)",
    )
    add("--confidence", metavar="LEVEL", type=float, default=0.95, help="default: 0.95")
    add(
        "--top",
        metavar="K",
        type=_count,
        help="keep the K terms that stand out most (default: all, showing 40)",
    )
    add("--output", metavar="F", help="write the table as CSV")
    add("--plot", metavar="F", help="draw the effects with intervals, as .png, .pdf or .svg")
    add("--half-normal", metavar="F", help="draw the half-normal plot")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="setfourier", description="Fourier analysis of set functions.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"setfourier {version}")
    commands = top.add_subparsers(
        title="commands", metavar="COMMAND", dest="command", required=True
    )

    def command(name: str, purpose: str, example: str | None = None) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}."
        epilog = example and f"Example: setfourier {name} {example}"
        return commands.add_parser(
            name, help=purpose, description=description, epilog=epilog, allow_abbrev=False
        )

    effects = command(
        "effects",
        "list effects and interactions, with errors and p-values",
        "runs.csv --order 2 --plot effects.png",
    )
    _add_effects_arguments(effects)
    _add_table_arguments(effects)

    spectrum = command(
        "spectrum",
        "list the largest terms of a table's spectrum",
        "runs.csv --model 5 --plot terms.png",
    )
    add = spectrum.add_argument
    add("--model", metavar="M", type=_model, required=True, help=_MODEL_HELP)
    add(
        "--order",
        metavar="K",
        type=_count,
        help="keep terms of up to K elements; on an incomplete table, fit them",
    )
    add(
        "--top",
        metavar="K",
        type=_count,
        help="keep the K largest terms (default: all, showing 20)",
    )
    add("--output", metavar="F", help="write the terms: as CSV if F ends in .csv, else for load()")
    add("--plot", metavar="F", help="draw the largest terms, as .png, .pdf or .svg")
    _add_table_arguments(spectrum)

    shapley = command("shapley", "list each element's Shapley value", "runs.csv --value time")
    shapley.add_argument(
        "--order",
        metavar="K",
        type=_count,
        help="on an incomplete table, use a fit with terms of up to K elements",
    )
    _add_table_arguments(shapley)

    command("info", "show the version, instruction set, threads and C++ paths")
    command("demo", "transform, compress, sample and reconstruct built-in examples")
    return top
