"""The sets that can exist, numbered in mixed radix with a digit for each factor.

A digit counts the factor's elements from 1, and is 0 for none. The first digit changes fastest, so
without factors a set's number is its bitmask.
"""

import numpy as np

from .._arrays import bits
from .._arrays.bits import Sets
from .._support.inputs import Array
from .factors import Factors


def radices(factors: Factors) -> Array:
    return np.array([len(members) + 1 for members in factors.groups()])


def from_digits(factors: Factors, digits: Array) -> Sets:
    """Take a row of digits for each factor, with a column for each set."""
    sets = np.empty((digits.shape[1], factors.n), bool)
    for members, own in zip(factors.groups(), digits, strict=True):
        sets[:, members] = own[:, None] == np.arange(1, len(members) + 1)
    return sets


def from_numbers(factors: Factors, numbers: Array) -> Sets:
    if not factors.exclusive:
        return bits.unpack(bits.from_masks(numbers, factors.n), factors.n)
    return from_digits(factors, np.array(np.unravel_index(numbers, radices(factors), order="F")))


def totals(factors: Factors, weights: Array) -> Array:
    """Return for every set, in order, the sum of its elements' weights."""
    sums = np.zeros(1, weights.dtype)
    for members in factors.groups():
        sums = np.concatenate([sums, *(sums + weights[element] for element in members)])
    return sums


def with_each(members: Sets, elements: Array) -> Sets:
    """Return a row for each of the elements: the set with that one added."""
    sets = members[None].repeat(len(elements), axis=0)
    sets[np.arange(len(elements)), elements] = True
    return sets
