import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import setfourier as sf
from definitions import all_sets
from effect_cases import FILTRATION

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


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_labels_stay_inside_a_new_figure(scale, rng):
    ax = sf.plot.interactions(sf.Table(scale * rng.random(1024), [3 * c for c in "abcdefghij"]))
    ax.figure.savefig(io.BytesIO())
    assert min(label.get_window_extent().x0 for label in ax.get_yticklabels()) >= 0
    plt.close(ax.figure)


def tick_labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize("mean", [1000, -1000])
def test_the_mean_does_not_flatten_a_spectrum(mean, ax):
    sf.plot.spectrum(sf.Spectrum(None, [mean, 2, -1, 0], 4), ax=ax)
    assert -2 < ax.get_ylim()[0] < -1 < 2 < ax.get_ylim()[1] < 3
    assert f"{mean} at {{}}" in ax.texts[0].get_text()


@pytest.mark.parametrize("draw", [sf.plot.spectrum, sf.plot.top_terms])
def test_spectra_say_whose_signs_they_have(draw, ax):
    title = draw(sf.transform(TABLE, 5), ax=ax).get_title("right")
    for text in (title, draw.__doc__, sf.Spectrum.__doc__, sf.transform.__doc__):
        assert "paper's" in text
        assert "effects" in text


def test_effects_with_intervals(ax):
    sf.plot.effects(sf.effects(FILTRATION), 6, ax=ax)
    assert tick_labels(ax) == ["A", "A·C", "A·D", "D", "C", "A·B·D"]
    bars, points = ax.collections
    assert bars.get_segments()[1][:, 0] == pytest.approx([-24.873, -11.377], abs=1e-3)
    red, _, blue, _ = points.get_facecolors().T
    assert np.sign(blue - red).tolist() == [1, -1, 1, 1, 1, 0]


def test_a_drawn_effect_names_its_alias(ax):
    samples = sf.Samples([[0, 0, 1], [1, 0, 0], [0, 1, 0], [1, 1, 1]], [1, 9, 2, 13], "ABC")
    assert tick_labels(sf.plot.effects(sf.effects(samples), ax=ax))[0] == "A + B·C"


def test_half_normal(ax):
    sf.plot.half_normal(sf.effects(FILTRATION), ax=ax)
    across, up = ax.collections[0].get_offsets().T
    assert across.tolist() == pytest.approx(stats.halfnorm.ppf((np.arange(15) + 0.5) / 15))
    assert up[-3:].tolist() == [16.625, 18.125, 21.625]
    assert [text.get_text() for text in ax.texts] == ["A", "A·C", "A·D", "D", "C"]
    x, y = ax.lines[0].get_xydata()[1]
    assert y / x == pytest.approx(2.625)


def test_half_normal_standardises_unequal_errors(ax):
    sf.plot.half_normal(sf.effects(FILTRATION, kind="averaged"), ax=ax)
    assert ax.collections[0].get_offsets()[-1, 1] == pytest.approx(21.625 / 2.625)


def test_half_normal_of_many_terms_keeps_the_largest(ax, rng):
    found = sf.effects(rng.normal(size=2**14))
    points = sf.plot.half_normal(found, ax=ax).collections[0].get_offsets()
    assert len(points) <= 2048
    assert points[-500:, 1].tolist() == np.sort(np.abs(found.values))[-500:].tolist()


@pytest.mark.parametrize("draw", [sf.plot.effects, sf.plot.half_normal])
@pytest.mark.parametrize(
    "values", [[3], [1, 1], [1, 2], sf.Table([0, 1, 50, 52, 1, 0, 52, 50], LABELS), TABLE]
)
def test_effects_with_odd_labels_or_no_errors(draw, values, ax):
    assert draw(sf.effects(values), ax=ax) is ax
    with pytest.raises(TypeError, match=r"use effects\(data\)"):
        draw(values, ax=ax)


def test_shapley(ax):
    sf.plot.shapley(sf.Table([0, 1, -4, -1], LABELS[:2]), ax=ax)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([-3, 2])
    assert tick_labels(ax) == LABELS[1::-1]


def test_the_shapley_values_of_an_estimate_get_their_intervals(ax, rng):
    game = sf.estimate(sf.Table(rng.normal(size=64)), 30, seed=0)
    sf.plot.shapley(game, ax=ax)
    widths = [high - low for (low, _), (high, _) in ax.collections[0].get_segments()]
    assert sorted(widths) == pytest.approx(sorted(2 * 1.96 * game.shapley_errors))


def picture(draw, what):
    figure = Figure((3, 3), dpi=40)
    draw(what, ax=figure.subplots())
    figure.savefig(pixels := io.BytesIO(), format="raw")
    return pixels.getvalue()


OF_SPECTRA = ["spectrum", "energy", "top_terms"]
OF_FUNCTIONS = ["values", "shapley", "interactions", "approximation_error"]
LEVELS = sf.Samples(all_sets(3)[[0, 1, 2, 4, 5, 6]], range(6), "xyw", factors={"dose": ["x", "y"]})


@pytest.mark.parametrize("name", OF_SPECTRA + OF_FUNCTIONS)
def test_effects_are_drawn_as_their_spectrum(name):
    draw, found = getattr(sf.plot, name), sf.effects(FILTRATION, order=2)
    assert picture(draw, found) == picture(draw, found.spectrum)


@pytest.mark.parametrize("name", OF_SPECTRA)
def test_the_advice_for_a_spectrum_works_with_factors(name, ax):
    with pytest.raises(TypeError, match=r"fit\(samples, 3, order=2\).*\.spectrum\(\) of an Est"):
        getattr(sf.plot, name)(LEVELS, ax=ax)
    for spectrum in sf.fit(LEVELS, 3, order=2), sf.effects(LEVELS, kind="reference"):
        assert getattr(sf.plot, name)(spectrum, ax=ax) is ax


@pytest.mark.parametrize("name", OF_FUNCTIONS)
def test_the_advice_for_a_function_works_with_factors(name, ax):
    found = sf.effects(LEVELS, kind="reference")
    with pytest.raises(sf.ImpossibleSetError, match=r"Oracle\(f, \['x', 'w'\]\)"):
        getattr(sf.plot, name)(found, ax=ax)
    assert getattr(sf.plot, name)(sf.Oracle(found.spectrum, ["x", "w"]), ax=ax) is ax


@pytest.mark.parametrize("draw", [sf.plot.effects, sf.plot.half_normal])
def test_the_advice_for_effects_works_with_factors(draw, ax):
    with pytest.raises(TypeError, match=r'effects\(samples, kind="reference"\)'):
        draw(LEVELS, ax=ax)
    assert draw(sf.effects(LEVELS, kind="reference"), ax=ax) is ax


def test_half_normal_names_no_effect_that_is_exactly_zero(ax):
    sf.plot.half_normal(sf.effects(sf.Table([0, 3] * 8, "abcd"), order=1), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["a"]
