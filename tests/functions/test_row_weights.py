"""Weights stay with their rows, in whatever form and order the values come."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import setfourier as sf
from definitions import all_sets

NAMES = ["a", "b", "c"]


def by_effects(data, weights):
    found = sf.effects(data, weights=weights, order=1, kind="reference")
    return [found[name] for name in NAMES]


def by_fit(data, weights):
    found = sf.fit(data, 3, weights=weights, order=1)
    return [-found[[name]] for name in NAMES]


@pytest.fixture
def runs(rng):
    frame = pd.DataFrame(all_sets(3).astype(int), columns=NAMES)
    return frame.assign(y=rng.normal(size=8), w=rng.permutation(8)).iloc[[5, 0, 3, 6, 2, 7, 4, 1]]


def slopes(runs):
    design, roots = np.column_stack([np.ones(8), runs[NAMES]]), np.sqrt(runs.w.to_numpy())
    return np.linalg.lstsq(design * roots[:, None], runs.y * roots, rcond=None)[0][1:]


@pytest.mark.parametrize("method", [by_effects, by_fit])
def test_every_form_gives_the_weighted_slopes(method, runs):
    keys = [tuple(name for name in NAMES if row[name]) for _, row in runs.iterrows()]
    values, weights = (dict(zip(keys, runs[name], strict=True)) for name in "yw")
    cells, others = runs.groupby(NAMES).mean(), runs.groupby(["b", "c", "a"]).mean()
    in_order = runs.sort_index()
    for data, given in [
        (values, list(runs.w)),
        (values, runs.w),
        (values, dict(reversed(weights.items()))),
        (values, cells.w),
        (pd.Series(list(runs.y), keys), list(runs.w)),
        (cells.y, cells.w),
        (cells.y, cells.w.to_numpy()),
        (cells.y, pd.Series(cells.w.to_numpy())),
        (cells.y, others.w),
        (sf.Table(cells.y), cells.w),
        (sf.Table(others.y), cells.w[::-1]),
        (sf.Table(cells.y), weights),
        (sf.Table(cells.y), in_order.w),
        (sf.transform(sf.Table(cells.y), 5), others.w),
        (sf.Samples(runs[NAMES], runs.y), runs.w),
    ]:
        assert_allclose(method(data, given), slopes(runs), atol=1e-12)


def test_values_that_lost_their_index_keep_their_rows(runs):
    cells = runs.groupby(NAMES).mean()
    for data in (cells.y.to_numpy(), sf.Table(cells.y.to_numpy())):
        found = sf.effects(data, weights=cells.w, order=1, kind="reference")
        assert_allclose(found.values[::-1], slopes(runs), atol=1e-12)


@pytest.mark.parametrize("method", [by_effects, by_fit])
def test_weights_that_cannot_be_paired_are_refused(method, runs):
    cells = runs.groupby(NAMES).mean()
    with pytest.raises(ValueError, match="name them alike"):
        method(sf.Table(cells.y), cells.w.rename_axis(list("xyz")))
    with pytest.raises(ValueError, match="one for each observation"):
        method(cells.y, cells.w[1:])
    with pytest.raises(ValueError, match="row labels"):
        method(runs.y.sort_index(), runs.w)
    with pytest.raises(TypeError, match="go by row"):
        method(sf.Samples(runs[NAMES], runs.y), {(): 1})


@pytest.mark.parametrize("method", [by_effects, by_fit])
def test_a_frame_that_is_read_keeps_its_row_labels(method, runs):
    both = pd.concat([runs.assign(day=1), runs.assign(day=2)], ignore_index=True)[::-1]
    samples = sf.read_table(both, value="y", elements=NAMES, where={"day": 2})
    weights = both.w[both.day == 2]
    assert_allclose(method(samples, weights), slopes(runs), atol=1e-12)
    with pytest.raises(ValueError, match="row labels"):
        method(samples, weights.sort_index())
    assert samples.to_frame().index.tolist() == list(range(len(runs)))
