"""The package's own file format. docs/files.md specifies it."""

import functools
import json
import tokenize
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays.bits import Sets
from .._arrays.model import Model
from .._experiments.result import Effects
from .._functions.base import Table
from .._functions.ground import Ground, count_if_positions
from .._functions.labelled import (
    as_predicted,
    ground_of,
    is_predicted,
    precision_of,
    with_precision,
)
from .._functions.level_labels import factors_in_labels
from .._functions.samples import Samples
from .._functions.spectrum import Spectrum, from_store, store_of
from .._functions.stores import new_store
from .._functions.subsets import Subsets
from .._support import checks, inputs, tolerance
from .._support.docstrings import with_text
from .._support.inputs import Array
from .._support.limits import TooLargeError, machine_memory
from . import access, destinations, packed_sets
from .access import PathLike

FORMAT, VERSION = "setfourier", 2
HEADER = "setfourier.json"

Stored = Table | Spectrum | Samples


def _encoded(label: Any) -> Any:
    if isinstance(label, np.generic):
        label = label.item()
    if label is None or type(label) in (str, int, bool):
        return label
    if type(label) in (float, bytes):
        return {type(label).__name__: label.hex()}
    if type(label) in (tuple, frozenset):
        return {type(label).__name__: [_encoded(part) for part in label]}
    raise TypeError(
        f"cannot save the label {label!r}: labels must be strings, integers, floats, Booleans, "
        "bytes, None, or tuples or frozensets of those"
    )


def _decoded(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((kind, content),) = label.items()
    if kind in ("float", "bytes"):
        return float.fromhex(content) if kind == "float" else bytes.fromhex(content)
    return {"tuple": tuple, "frozenset": frozenset}[kind](map(_decoded, content))


def _contents(obj: Any) -> tuple[dict[str, Any], Array, Sets | Subsets | None]:
    """The header's own fields, the values, and the sets if there are any."""
    if isinstance(obj, Samples):
        return {"kind": "samples"}, obj.values, obj.sets
    if isinstance(obj, Spectrum):
        store = store_of(obj)
        holds = "amplitudes" if store.holds_amplitudes else "coefficients"
        fields = {"kind": "spectrum", "model": store.model.value, "values": holds}
        return fields, store.values, None if store.is_full else store.frequencies()
    if isinstance(obj, Table):
        return {"kind": "table"}, obj.values, None
    refuse_effects(obj)
    raise TypeError(
        f"obj must be a Table, Spectrum or Samples, got {type(obj).__name__}; "
        "take .table() of a function, or .samples() of an oracle or an estimate"
    )


def refuse_effects(obj: Any) -> None:
    """Effects may stand for a set function elsewhere, but its file would lack their errors."""
    if isinstance(obj, Effects):
        raise TypeError(
            "obj cannot be Effects; pass their .spectrum or the samples that they came from, or "
            "write the effects with their errors by .to_frame().to_csv(path)"
        )


def _must_state_factors(obj: Stored) -> bool:
    """Version 1 has no factors, and its samples get those that their labels show."""
    ground = ground_of(obj)
    if ground.factors.named:
        return True
    return isinstance(obj, Samples) and bool(factors_in_labels(ground, obj.sets))


@with_text(on_replacing=destinations.ON_REPLACING, writing_error=destinations.WRITING_ERROR)
def save(path: PathLike, obj: Stored | Array) -> None:
    """Write a table, a spectrum or samples to a file that `load` restores exactly.

    The file keeps the labels, the factors, the dtype and a spectrum's model, and every later
    release will read it. It is a zip archive with no pickle, so `numpy.load` opens its arrays too.

    Parameters
    ----------
    path : str or path-like
        The file to write. No ending is added to its name; `.npz` is usual.
    obj : Table, Spectrum, Samples, ndarray or list
        What to save. An array or a list of 2^n values in bitmask order stands for a `Table`. For
        another set function, save its `table()`, or the `samples()` of an oracle or an estimate.
        For `Effects`, save their `spectrum`. Labels and the names of factors may be strings,
        integers, floats, Booleans, bytes, None, and tuples or frozensets of those.

    Returns
    -------
    None

    Raises
    ------
    TypeError
        If `obj` or one of its labels is of another type.
    ValueError
        If an array or a list does not have the shape of a table.
    {writing_error}

    See Also
    --------
    load : Read the file again.
    write_table : Write CSV, for other programs.

    Notes
    -----
    Samples and sparse spectra take time for n bits in each of their sets, even where those are
    nearly all zeros and are compressed. The `account` of samples from `read_table` is not saved.
    Factors need version 2 of the format. Other files have version 1, which every release opens.

    {on_replacing}

    Examples
    --------
    >>> import setfourier as sf
    >>> sf.save("game.npz", sf.Table([0, 1, 2, 5], ["a", "b"]))
    >>> sf.load("game.npz")
    Table([0, 1, 2, 5], elements: 'a', 'b')
    """
    stored = Table(obj) if isinstance(obj, np.ndarray | list) else obj
    fields, values, sets = _contents(stored)
    labels = [_encoded(label) for label in stored.elements]
    header = {
        "format": FORMAT,
        "version": 1,
        **fields,
        "sparse": sets is not None,
        "elements": labels,
    }
    if _must_state_factors(stored):
        named = ground_of(stored).factors.named.items()
        header |= {"version": 2, "factors": [[_encoded(name), members] for name, members in named]}
    if ground_of(stored).has_labels and ground_of(stored).is_numbered:
        header["labelled"] = True
    if precision_of(stored) > tolerance.epsilon(values.dtype):
        header["precision"] = precision_of(stored)
    if is_predicted(stored):
        header["predicted"] = True
    with destinations.replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(HEADER), json.dumps(header))
        with archive.open(zipfile.ZipInfo("values.npy"), "w", force_zip64=True) as member:
            np.lib.format.write_array(member, values, allow_pickle=False)
        if sets is not None:
            packed_sets.write(archive, sets)


def is_saved(path: PathLike) -> bool:
    """Whether this is a file that `save` wrote."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return _starts_as_saved(file.read(64))


def _starts_as_saved(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04") and HEADER.encode() in start


class _NewerFormat(ValueError):
    pass


def load(path: PathLike) -> Any:
    """Return the table, spectrum or samples that `save` wrote.

    Files from every earlier release can be read. The format has no pickle, so no code in a file
    is run.

    Parameters
    ----------
    path : str or path-like
        The file to read. It cannot be a pipe.

    Returns
    -------
    Table, Spectrum or Samples
        What was saved, with the same labels, factors, values and dtype.

    Raises
    ------
    ValueError
        If the file is damaged, was not written by `save`, or is in a newer version of the format.
    OSError
        If the file cannot be opened.
    {too_large}

    See Also
    --------
    save : Write such a file.
    read_table : Read CSV, xlsx and the files of other programs.

    Examples
    --------
    >>> import setfourier as sf
    >>> game = sf.Table([0, 1, 2, 5], ["a", "b"])
    >>> sf.save("spectrum.npz", sf.transform(game, sf.Model.DELAY))
    >>> spectrum = sf.load("spectrum.npz")
    >>> spectrum.model.name
    'DELAY'
    >>> spectrum({"a", "b"})  # the function's value at this set
    5
    """
    with Path(path).open("rb") as file:
        ours = _starts_as_saved(file.read(64))
        try:
            with zipfile.ZipFile(file) as archive:
                ours = ours or HEADER in archive.namelist()
                access.require_unpacked(archive, machine_memory())
                header = json.loads(archive.read(HEADER))
                restored = _restored(archive, header)
                precision = checks.real("precision", header.get("precision", 0), 0)
                return as_predicted(with_precision(restored, precision), "predicted" in header)
        except (_NewerFormat, TooLargeError) as error:
            raise type(error)(f"{path}: {error}") from None
        except (*access.DAMAGE, ValueError, TypeError, OSError, tokenize.TokenError) as error:
            if ours:
                raise ValueError(f"{path} is truncated or damaged: {error}") from None
            raise ValueError(
                f"{path} is not a setfourier file; read_table reads CSV, xlsx, npz and npy"
            ) from None


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    # Reading a member to its end checks its CRC; do that before trusting the shape in it.
    with archive.open(name) as member:
        while member.read(2**24):
            pass
    with archive.open(name) as member:
        return np.asarray(np.lib.format.read_array(member, allow_pickle=False))


def _factors(pairs: Any, ground: Ground) -> dict[Any, list[Any]]:
    """Return the header's `[name, element numbers]` pairs as `{name: labels}`."""
    checked = functools.partial(checks.integer, "a factor's element")
    factors = {
        _decoded(name): [ground.labels[checked(number, 0, ground.n - 1)] for number in members]
        for name, members in pairs
    }
    if not isinstance(pairs, list) or len(factors) < len(pairs):
        raise ValueError("its factors are not a list with distinct names")
    return factors


def _restored(archive: zipfile.ZipFile, header: Any) -> Stored:
    checks.choice("format", header["format"], [FORMAT])
    if checks.integer("version", header["version"], 1) > VERSION:
        raise _NewerFormat(
            f"the file has format version {header['version']}, which is newer than this "
            f"setfourier reads ({VERSION}); upgrade setfourier"
        )
    checks.choice("kind", header["kind"], ("table", "samples", "spectrum"))
    labels = tuple(map(_decoded, header["elements"]))
    elements = labels if header.get("labelled") else count_if_positions(labels)
    ground, values = Ground(elements), _array(archive, "values.npy")
    factors = _factors(header["factors"], ground) if header["version"] > 1 else None
    if header["kind"] == "samples":
        sets = packed_sets.read(archive, ground.n).matrix()
        return Samples(sets, values, elements, factors=factors)
    ground = ground.with_factors(factors or {})
    if header["kind"] == "table":
        ground.require_every_set("a table")
        return Table(values, ground)
    if header["sparse"]:
        frequencies = packed_sets.read(archive, ground.n)
        if frequencies.first_repeat() is not None:
            raise ValueError("it has a frequency twice")
        values = inputs.vector("values", values, len(frequencies), "frequency")
    else:
        frequencies, values = None, Table(values, ground.labels).values
    checks.choice("values", header["values"], ("coefficients", "amplitudes"))
    model = Model(checks.model_number(header["model"]))
    are_amplitudes = header["values"] == "amplitudes"
    return from_store(new_store(model, frequencies, values, are_amplitudes), ground)
