"""Parses the command line, and turns failures into one-line messages."""

import argparse
import os
import sys
from collections.abc import Sequence

from .. import __version__
from .._arrays.installation import get_cmake_dir, get_include, info
from .demo import demo


def _info(_: argparse.Namespace) -> None:
    for key, value in {**info(), "include": get_include(), "cmake": get_cmake_dir()}.items():
        print(f"{key:8} {value}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="setfourier", description="Fourier analysis of set functions.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"setfourier {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    commands.add_parser(
        "info", help="show the version, instruction set, threads and C++ paths"
    ).set_defaults(run=_info)
    commands.add_parser("demo", help="run a built-in example and time a transform").set_defaults(
        run=lambda _: demo()
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes again on exit, and would report the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    except (ValueError, OverflowError, MemoryError, OSError, ImportError) as error:
        print(f"setfourier: error: {error or type(error).__name__}", file=sys.stderr)
        return 1
    return 0
