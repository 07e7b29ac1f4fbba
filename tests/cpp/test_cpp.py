"""Builds the C++ tests and a consumer project against the installed package."""

import os

import pytest

import setfourier as sf
from conftest import ROOT
from tools import run

pytestmark = pytest.mark.slow


def build(source, folder, *options):
    run("cmake", "-S", source, "-B", folder, "-G", "Ninja", *options)
    run("cmake", "--build", folder, "--parallel", os.cpu_count())


def test_library(tmp_path):
    # The vector loops take most of the time to compile. The Python tests run them on every
    # instruction set, and so does .ci/run with these tests, by `.ci/portability gcc`.
    quickly = "-DOPTIMISATION=-Og", "-DCMAKE_CXX_FLAGS=-DSETFOURIER_NO_VECTORS -Dalways_inline="
    build(ROOT / "tests/cpp", tmp_path, f"-Dsetfourier_DIR={sf.get_cmake_dir()}", *quickly)
    assert ", 0 failed" in run(tmp_path / "tests").stdout


def test_consumer_of_the_installed_package(tmp_path):
    build(ROOT / "tests/cpp/consumer", tmp_path, f"-Dsetfourier_DIR={sf.get_cmake_dir()}")
    assert run(tmp_path / "consumer").stdout == "1 3 5 15\n1 2 4 8\n"
    assert "-march" not in (tmp_path / "build.ninja").read_text()
    assert "-mavx" not in (tmp_path / "build.ninja").read_text()


@pytest.mark.extended
def test_consumer_by_subdirectory(tmp_path):
    plain_loops = "-DCMAKE_CXX_FLAGS=-DSETFOURIER_NO_VECTORS"
    build(ROOT / "tests/cpp/consumer", tmp_path, f"-DSETFOURIER_SOURCE={ROOT}", plain_loops)
    assert run(tmp_path / "consumer").stdout == "1 3 5 15\n1 2 4 8\n"
