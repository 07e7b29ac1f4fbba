"""Facts about the installed package."""

from pathlib import Path
from typing import Any

from .. import _core


def info() -> dict[str, Any]:
    """Return `version`, `simd` (the instruction set in use), `openmp` and the default `threads`."""
    simd, openmp, threads = _core.info()
    return {"version": _core.version, "simd": simd, "openmp": openmp, "threads": threads}


def get_include() -> str:
    """Return the directory to add to a C++ compiler's include path."""
    return str(Path(_core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """Return the directory to give CMake as `setfourier_DIR`."""
    return str(Path(_core.__file__).parent / "share" / "cmake" / "setfourier")
