"""Fourier analysis of set functions: functions on all subsets of n elements.

As an array, a set function has length 2^n, and bit i of an index says whether element i is in the
set. With labels, it is a `Table`, an `Oracle`, a `Spectrum` or another `SetFunction`.

- To analyse an experiment, use `read_table` and `effects`.
- To explain a model, use `MaskedModel`, `estimate` and `shapley`.
- For power and fair shares, use `shapley`, `banzhaf` and `interactions`.
- To learn a function from few values, use `bandlimit`, `reconstruct` or `sparse_transform`.
- To find the best set or split, use `maximize`, `best_partition` or `allocate`.
- To transform and multiply arrays, use `dsft`, `zeta`, `mobius`, `wht` and `subset_convolve`.
- To transform a table whose factors have more levels, use `kronecker`.
"""

from . import plot
from ._arrays.convolutions import (
    convolve,
    covering_product,
    deconvolve,
    intersecting_product,
)
from ._arrays.installation import get_cmake_dir, get_include, info
from ._arrays.kronecker import kronecker
from ._arrays.model import Model
from ._arrays.polynomials import power_projection, subset_compose, subset_power
from ._arrays.series import (
    subset_divide,
    subset_exp,
    subset_log,
)
from ._arrays.shift import shift
from ._arrays.size_order import size_order
from ._arrays.subset_convolution import subset_convolve
from ._arrays.sums import mobius, zeta
from ._arrays.transforms import dsft, frequency_response, idsft
from ._arrays.tropical import max_plus_convolve, min_plus_convolve, subset_max, subset_min
from ._arrays.walsh import iwht, wht
from ._attribution.indices import interactions
from ._attribution.values import banzhaf, shapley
from ._core import version as _version
from ._estimation.method import estimate
from ._estimation.result import Estimate
from ._experiments.method import effects
from ._experiments.result import Effects
from ._files.reader.table import read_table
from ._files.storage import load, save
from ._files.writing import write_table
from ._functions.account import Account
from ._functions.base import SetFunction, Table
from ._functions.factors import ImpossibleSetError
from ._functions.families.bidders import srvm_bidder
from ._functions.families.coverage import Coverage
from ._functions.families.entropy import DiscreteEntropy, GaussianEntropy
from ._functions.families.games import GraphCut, WeightedVoting
from ._functions.filter import Filter
from ._functions.masked import MaskedModel
from ._functions.oracle import Oracle
from ._functions.queries.ledger import BudgetExceeded
from ._functions.samples import Samples
from ._functions.spectrum import Spectrum
from ._optimisation.splitting.method import Allocation, Partition, allocate, best_partition
from ._optimisation.subsets.method import Optimum, maximize, minimize
from ._spectral.bandlimiting import bandlimit, mutual_information, transform
from ._spectral.error import relative_error
from ._spectral.fitting import fit
from ._spectral.properties.classes import is_coverage, is_monotone, is_submodular, is_supermodular
from ._spectral.recovery.sparse import RecoveryError, sparse_transform
from ._spectral.sampling import reconstruct, sampling_sets, select_support
from ._support.docstrings import publish as _publish
from ._support.limits import TooLargeError

__version__: str = _version

__all__ = [
    "Account",
    "Allocation",
    "BudgetExceeded",
    "Coverage",
    "DiscreteEntropy",
    "Effects",
    "Estimate",
    "Filter",
    "GaussianEntropy",
    "GraphCut",
    "ImpossibleSetError",
    "MaskedModel",
    "Model",
    "Optimum",
    "Oracle",
    "Partition",
    "RecoveryError",
    "Samples",
    "SetFunction",
    "Spectrum",
    "Table",
    "TooLargeError",
    "WeightedVoting",
    "allocate",
    "bandlimit",
    "banzhaf",
    "best_partition",
    "convolve",
    "covering_product",
    "deconvolve",
    "dsft",
    "effects",
    "estimate",
    "fit",
    "frequency_response",
    "get_cmake_dir",
    "get_include",
    "idsft",
    "info",
    "interactions",
    "intersecting_product",
    "is_coverage",
    "is_monotone",
    "is_submodular",
    "is_supermodular",
    "iwht",
    "kronecker",
    "load",
    "max_plus_convolve",
    "maximize",
    "min_plus_convolve",
    "minimize",
    "mobius",
    "mutual_information",
    "plot",
    "power_projection",
    "read_table",
    "reconstruct",
    "relative_error",
    "sampling_sets",
    "save",
    "select_support",
    "shapley",
    "shift",
    "size_order",
    "sparse_transform",
    "srvm_bidder",
    "subset_compose",
    "subset_convolve",
    "subset_divide",
    "subset_exp",
    "subset_log",
    "subset_max",
    "subset_min",
    "subset_power",
    "transform",
    "wht",
    "write_table",
    "zeta",
]

_publish(globals()[name] for name in __all__)
