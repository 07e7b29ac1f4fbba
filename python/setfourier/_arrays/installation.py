"""Facts about the installed package."""

from pathlib import Path
from typing import Any

from .. import _core


def info() -> dict[str, Any]:
    """Return facts about this installation and the processor.

    Returns
    -------
    dict
        `version`; `simd`, the instruction set in use; `openmp`, whether threads were compiled in;
        and `threads`, their default number.

    Notes
    -----
    `SETFOURIER_SIMD=avx2` or `baseline` in the environment caps the instruction set.

    Examples
    --------
    >>> import setfourier as sf
    >>> sorted(sf.info())
    ['openmp', 'simd', 'threads', 'version']
    """
    simd, openmp, threads = _core.info()
    return {"version": _core.version, "simd": simd, "openmp": openmp, "threads": threads}


def get_include() -> str:
    """Return the directory to add to a C++ compiler's include path.

    Returns
    -------
    str
        The directory that holds `setfourier/setfourier.hpp`.

    Examples
    --------
    >>> import setfourier as sf
    >>> from pathlib import Path
    >>> Path(sf.get_include(), "setfourier/setfourier.hpp").exists()
    True
    """
    return str(Path(_core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """Return the directory to give CMake as `setfourier_DIR`.

    Returns
    -------
    str
        The directory in which `find_package(setfourier)` finds the C++ library.

    Examples
    --------
    >>> import setfourier as sf
    >>> from pathlib import Path
    >>> Path(sf.get_cmake_dir(), "setfourierConfig.cmake").exists()
    True
    """
    return str(Path(_core.__file__).parent / "share" / "cmake" / "setfourier")
