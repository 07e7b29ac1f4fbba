import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import setfourier as sf

LABELS = ["$5", r"$\nonsense$", "c"]
TABLE = sf.Table([1, 2, 4, 8, 3, 5, 7, 20], LABELS)


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.savefig(io.BytesIO())


def heights(ax):
    return np.concatenate([line.get_ydata() for line in ax.lines]).tolist()


def test_values_go_by_size(ax):
    assert sf.plot.values(TABLE, ax=ax) is ax
    assert heights(ax) == [1, 2, 4, 3, 8, 5, 7, 20]


def test_a_long_spectrum_keeps_its_peaks_in_few_points(ax):
    coefficients = np.zeros(2**20)
    coefficients[0b1010_1010_1010_1010_1010] = -7
    sf.plot.spectrum(sf.Spectrum(None, coefficients, 4), ax=ax)
    points = np.concatenate([shape.get_paths()[0].vertices for shape in ax.collections])
    assert len(points) < 20_000
    assert points[points[:, 1].argmin()] == pytest.approx([10, -7], abs=0.5)


def test_energy(ax):
    sf.plot.energy(sf.Spectrum([[0, 0], [1, 0], [0, 1]], [1, 2, 3], 3), ax=ax)
    assert [bar.get_height() for bar in ax.patches] == [1, 13]


def test_top_terms(ax):
    spectrum = sf.Spectrum([[0, 0, 0], [1, 0, 1], [0, 1, 0], [1, 0, 0]], [99, -5, 3, 1], 3, LABELS)
    (grid,) = sf.plot.top_terms(spectrum, 2, ax=ax).child_axes
    assert [bar.get_height() for bar in ax.patches] == [-5, 3]
    assert [line.get_ydata().tolist() for line in grid.lines] == [[0, 2], [1]]
    assert [label.get_text() for label in grid.get_yticklabels()] == LABELS


def test_interactions(ax):
    sf.plot.interactions(sf.Spectrum([[1, 0, 1]], [4], 3, LABELS), ax=ax)
    assert ax.images[0].get_array().filled(9).tolist() == [[9, 0, 4], [0, 9, 0], [4, 0, 9]]


def test_approximation_error(ax):
    sf.plot.approximation_error([3.0, 4.0], [3, 5], ax=ax)
    assert heights(ax) == pytest.approx([1 / 5, 0.5**0.5 / 5])


@pytest.mark.parametrize("name", ["values", "spectrum", "energy", "top_terms", "interactions"])
def test_a_spectrum_with_no_terms(name, ax):
    assert getattr(sf.plot, name)(sf.Spectrum(np.zeros((0, 3)), [], 4), ax=ax) is ax
