"""Translates between Python's keyword arguments and the command's flags, in both directions."""

import ast
import re
import shlex
from typing import Any

from .arguments import READER_OPTIONS

_TEXT = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|\d+"""
_LEVELS = rf"\{{(?:(?:{_TEXT}): (?:{_TEXT})(?:, )?)+\}}"
_ARGUMENT = re.compile(
    rf"(?<![\w'-])({'|'.join(READER_OPTIONS)})=(?:({_TEXT}|{_LEVELS})|(?:True)?(?=$|[ ,;]))"
)


def for_the_shell(message: str) -> str:
    """Return a message of the library with its arguments as flags that can be pasted."""
    return _ARGUMENT.sub(_as_flags, message)


def _as_flags(match: re.Match[str]) -> str:
    flag = f"--{match[1]}"
    if match[2] is None:
        return flag
    value = ast.literal_eval(match[2])
    words = (
        [f"{key}={level}" for key, level in value.items()]
        if isinstance(value, dict)
        else [str(value)]
    )
    # One flag is neater than several, if its commas would be read as meant.
    joined = [",".join(words)]
    if _pairs(joined, match[1], strict=False) == _pairs(words, match[1], strict=False):
        words = joined
    # argparse would take a word that starts with a dash for another flag.
    return " ".join(
        f"{flag}{'=' if word.startswith('-') else ' '}{shlex.quote(word)}" for word in words
    )


def _pairs(words: list[str], option: str, *, strict: bool = True) -> list[tuple[str, str]]:
    """Commas separate pairs, unless that would leave a piece that is no pair."""
    pairs = []
    for word in words:
        pieces = word.split(",")
        for piece in pieces if all("=" in piece for piece in pieces) else [word]:
            name, equals, level = piece.partition("=")
            if not equals and strict:
                raise ValueError(f"--{option} takes COLUMN=VALUE, got {piece!r}")
            pairs.append((name.strip(), level))
    return pairs


def reference_from(words: list[str] | None) -> str | dict[str, str] | None:
    if words is None:
        return None
    return words[0] if len(words) == 1 and "=" not in words[0] else dict(_pairs(words, "reference"))


def where_from(words: list[str] | None) -> dict[str, Any] | None:
    """A column that is named twice may have either value."""
    wanted: dict[str, list[str]] = {}
    for name, value in _pairs(words or [], "where"):
        wanted.setdefault(name, []).append(value)
    return {name: each[0] if len(each) == 1 else each for name, each in wanted.items()} or None
