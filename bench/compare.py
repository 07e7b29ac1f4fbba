"""Print our speed beside each peer's, as medians of interleaved rounds. Run nothing else meanwhile.

With no arguments every group runs. Name groups (transforms) or sections (transforms.limits).
"""

import argparse
import importlib

import setfourier as sf

GROUPS = (
    "transforms",
    "convolutions",
    "kronecker",
    "threads",
    "cliffs",
    "release",
    "algebra",
    "gradients",
    "spectra",
    "explanation",
    "estimation",
    "ablation",
    "effects",
    "files",
    "growth",
    "scale",
    "accuracy",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=GROUPS, help=", ".join(GROUPS))
    names = parser.parse_args().names
    print(sf.info())
    for name in names:
        group, _, wanted = name.partition(".")
        if group not in GROUPS:
            parser.error(f"the groups are {', '.join(GROUPS)}; got {group}")
        sections = {each.__name__: each for each in importlib.import_module(group).SECTIONS}
        if wanted and wanted not in sections:
            parser.error(f"the sections of {group} are {', '.join(sections)}; got {wanted}")
        for section in [sections[wanted]] if wanted else sections.values():
            section()


if __name__ == "__main__":
    main()
