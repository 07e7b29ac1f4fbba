"""Text that the docstrings of several modules share."""

_AXIS = """
axis : int, default -1
    The axis of length 2^n. The other axes are a batch. Nothing is padded."""

_DTYPE_AND_OUT = """
dtype : dtype, optional
    The type to compute in: int32 or int64 for integers, or a floating-point or complex type. By
    default, floating-point input keeps its type, and Booleans and integers give exact int64.
out : ndarray, optional
    Where to put the result. It must have exactly the result's shape and dtype. It may be an
    input, which works in place. Inputs are never changed otherwise. If Ctrl-C or an error stops a
    call that has overwritten one, the exception says which rows hold their results."""

_MODULUS = """
modulus : int, optional
    For integers, compute modulo this number, which is from 2 to 2^31 - 1."""

_WORKERS = """
workers : int, optional
    The most threads to use. None and -1 follow OpenMP's limit, such as `OMP_NUM_THREADS`."""

_TRANSFORM_ACCURACY = """
It takes O(n 2^n) time. In floating point, the error at an entry is at most about n roundings of
the sum of the magnitudes that enter it, so an entry that is small by cancellation has fewer
correct digits. The values are the same on every processor and number of threads."""

_CONVOLUTION_ACCURACY = """
It takes O(n 2^n) time. Integers are exact. In floating point, the error is relative to the
largest entries, and an infinity or NaN in an operand can make any entry of that signal's result
non-finite."""

_EXTREMES_ACCURACY = """
It takes O(n 2^n) time, and does not round. The values must be real."""

_MAX_PLUS_ACCURACY = """
It takes 3^n steps, shows its progress, and stops on Ctrl-C. Integers are exact. Floats are
compared as their rounded sums, and a sum that overflows becomes an infinity."""

_TAKES_DASK = "\n\nA Dask array gives a lazy result."

_MODELS = 'Püschel and Wendler (2021), "Discrete signal processing with set functions".'
_YATES = 'Yates (1937), "The design and analysis of factorial experiments".'
_ROTA = 'Rota (1964), "On the foundations of combinatorial theory I: theory of Möbius functions".'
_FINO = 'Fino and Algazi (1976), "Unified matrix treatment of the fast Walsh-Hadamard transform".'
_SUBSET_CONVOLUTION = """Björklund, Husfeldt, Kaski and Koivisto (2007), "Fourier meets Möbius:
fast subset convolution"."""
_TUTTE = """Björklund, Husfeldt, Kaski and Koivisto (2008), "Computing the Tutte polynomial in
vertex-exponential time"."""


def _references(*works: str) -> str:
    return "References\n----------\n" + "\n\n".join(works)


def _notes(text: str, *works: str) -> str:
    return f"Notes\n-----{text}\n\n{_references(*works)}"


def _tensor_ending(result: str, *works: str) -> str:
    """Each framework fills in `{example_start}`."""
    return f"""
Returns
-------
tensor
    {result}

Raises
------
TypeError
    If no operand is floating-point or complex.
ValueError
    If the length along `axis` is not a power of two, or a shape or an option is wrong.

Notes
-----
It has derivatives of every order. It is as accurate as the function of the same name in
`setfourier`. Half precision is computed in float32, and rounded back at the end.

{_references(*works)}

Examples
--------
{{example_start}}"""


SHARED = {
    # Parameters of operations on arrays.
    "values": """
x : array_like
    A set function, as 2^n values in bitmask order: bit i of an index says whether element i is
    in the set.""",
    "operands": """
f, g : array_like
    Set functions, as 2^n values in bitmask order. They broadcast against each other, and one
    with a single axis lies along `axis`.""",
    "superset": """
superset : bool, default False
    Take each set's supersets in place of its subsets.""",
    "walsh_options": """
norm : {"backward", "ortho", "forward"}, default "backward"
    The direction that divides by 2^n, as in `scipy.fft`. With "ortho", both directions divide by
    the root of 2^n.
ordering : {"natural", "sequency", "dyadic"}, default "natural"
    The order of the spectrum: by bitmask, by number of sign changes, or by reversed bitmask.""",
    "axis": _AXIS,
    "options": _AXIS + _DTYPE_AND_OUT + _MODULUS + _WORKERS,
    "options_without_modulus": _AXIS + _DTYPE_AND_OUT + _WORKERS,
    "workers": _WORKERS,
    "forwarded_options": """
**options : optional
    `axis`, `dtype`, `out`, `modulus` and `workers`, as in `dsft`.""",
    # The functions of PyTorch and JAX.
    "tensor": """
x : tensor
    A set function, as 2^n floating-point or complex values in bitmask order.""",
    "tensor_operands": """
f, g : tensor
    Set functions, as 2^n floating-point or complex values in bitmask order. They broadcast.""",
    "tensor_transform_ending": _tensor_ending("The result, in the shape and type of `x`.", _MODELS),
    "tensor_product_ending": _tensor_ending(
        "The product, in the broadcast shape.", _MODELS, _SUBSET_CONVOLUTION
    ),
    # Parameters of the rest.
    "model": """
model : int or Model
    The signal model, from 1 to 5. `Model` says what each is for.""",
    "f": """
f : SetFunction, array_like or mapping
    The set function. A 1-D array of 2^n values in bitmask order, a pandas Series and a mapping
    `{subset: value}` all stand for a `Table`. An `Effects` stands for its fitted function.""",
    "elements": """
elements : sequence or int
    The distinct labels of the elements, or their number n for the labels 0 to n - 1.""",
    "optional_elements": """
elements : sequence, optional
    The distinct labels of the elements. The default is the labels that a data frame carries, or
    else 0 to n - 1.""",
    "sets": """
sets : array_like
    A matrix with a row for each subset and a column for each element. It holds Booleans, or 0
    and 1, or -1 and +1.""",
    "seed": """
seed : int or numpy.random.Generator, optional
    Fixes the random choices, so that a call can be repeated.""",
    # Entries under Raises.
    "array_errors": """
TypeError
    If an input does not hold numbers, or its type does not suit the options.
OverflowError
    If an exact integer result does not fit its type. Nothing is changed then.
TooLargeError
    If the result and the scratch cannot fit beside the memory in use.
ValueError
    If the length along `axis` is not a power of two, or a shape or an option is wrong.""",
    "too_large": """
TooLargeError
    If the work cannot fit in memory. It comes at once.
    It is both a `MemoryError` and a `ValueError`.""",
    "over_budget": """
BudgetExceeded
    If an `Oracle` would need more queries than its budget allows.""",
    # The Notes and References that a family of functions shares.
    "fourier_notes": _notes(_TRANSFORM_ACCURACY + _TAKES_DASK, _MODELS, _YATES),
    "zeta_notes": _notes(_TRANSFORM_ACCURACY + _TAKES_DASK, _YATES, _ROTA),
    "walsh_notes": _notes(_TRANSFORM_ACCURACY, _FINO),
    "convolution_notes": _notes(_CONVOLUTION_ACCURACY + _TAKES_DASK, _MODELS, _SUBSET_CONVOLUTION),
    "extremes_notes": _notes(_EXTREMES_ACCURACY + _TAKES_DASK, _YATES),
    "max_plus_notes": _notes(_MAX_PLUS_ACCURACY, _SUBSET_CONVOLUTION),
    "cite_models": _references(_MODELS),
    "cite_subset_convolution": _references(_SUBSET_CONVOLUTION),
    "cite_series": _references(_SUBSET_CONVOLUTION, _TUTTE),
}
