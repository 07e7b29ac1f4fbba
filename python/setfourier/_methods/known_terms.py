"""When a method may go by a function's terms or weights, and need not ask for its values."""

from .._functions.base import SetFunction
from .._functions.terms import Terms


def has_own_values(f: SetFunction) -> bool:
    """Whether `f` overrides `evaluate`, so that the terms or weights it inherits may not hold."""
    return type(f).evaluate is not SetFunction.evaluate


def known_terms(f: SetFunction) -> Terms | None:
    """Return terms that surely give the values of `f`, if they can be listed without a table."""
    return None if has_own_values(f) else f._terms()
