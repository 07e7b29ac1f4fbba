"""Print the requirements in pyproject.toml, one a line, each held to its declared minimum."""

import argparse
from pathlib import Path

import tomllib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="+", help='"build", "required", or the name of an extra')
    parser.add_argument("--others", action="store_true", help="take all groups but those named")
    options = parser.parse_args()
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    groups = {
        "build": settings["build-system"]["requires"],
        "required": settings["project"]["dependencies"],
        **settings["project"]["optional-dependencies"],
    }
    for name in sorted(groups.keys() - options.groups) if options.others else options.groups:
        for requirement in groups[name]:
            versions, semicolon, marker = requirement.partition(";")
            print(versions.replace(">=", "==") + semicolon + marker)


if __name__ == "__main__":
    main()
