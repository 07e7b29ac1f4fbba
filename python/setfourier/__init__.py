"""Fourier analysis of set functions.

A set function on n elements is an array of length 2^n: bit i of the index says whether element i
is in the set.
"""

from ._arrays.convolutions import (
    convolve,
    covering_product,
    deconvolve,
    intersecting_product,
    shift,
    subset_convolve,
)
from ._arrays.installation import get_cmake_dir, get_include, info
from ._arrays.model import Model
from ._arrays.transforms import dsft, frequency_response, idsft, iwht, mobius, size_order, wht, zeta
from ._core import version as _version

__version__: str = _version

__all__ = [
    "Model",
    "convolve",
    "covering_product",
    "deconvolve",
    "dsft",
    "frequency_response",
    "get_cmake_dir",
    "get_include",
    "idsft",
    "info",
    "intersecting_product",
    "iwht",
    "mobius",
    "shift",
    "size_order",
    "subset_convolve",
    "wht",
    "zeta",
]
