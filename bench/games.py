"""Black boxes whose Shapley values and pair interactions are known exactly.

Each seed draws a new game of its family: its size, data and model. `TUNING` serves to choose
the stages and constants of `estimate`. `FINAL` shares no game with it, and has families of its own.
It is for reporting only: once it has guided a change, it needs new seeds.
"""

import collections
import dataclasses
import functools
import os
import time
import warnings
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from numpy.random import Generator
from scipy.special import beta
from sklearn import ensemble, neural_network, svm

import setfourier as sf

DATA = Path(os.environ.get("SETFOURIER_DATA", Path(__file__).parents[2] / "shared" / "data"))
Values = Callable[[np.ndarray], np.ndarray]


@dataclasses.dataclass
class Game:
    """`pairs` has the Shapley interaction of each i < j. `noise` is a standard deviation."""

    n: int
    values: Values
    shapley: np.ndarray
    pairs: np.ndarray
    noise: float = 0.0

    def answers(self, seed: int) -> Values:
        """Return the function as an estimator sees it: with its noise."""
        rng = np.random.default_rng([seed, 1])
        return lambda sets: (
            self.values(rows := np.atleast_2d(sets).astype(bool))
            + self.noise * rng.standard_normal(len(rows))
        )


@dataclasses.dataclass
class Timed:
    """Adds up the CPU time of a game, which is no estimator's."""

    values: Values
    seconds: float = 0.0

    def __call__(self, sets: np.ndarray) -> np.ndarray:
        start = time.process_time()
        result = self.values(sets)
        self.seconds += time.process_time() - start
        return result


def relative_squared_error(found: np.ndarray, truth: np.ndarray) -> float:
    return float(np.square(found - truth).sum() / np.square(truth).sum())


def pairs_of(f: Any, n: int, version: Any = sf) -> np.ndarray:
    found = version.interactions(f, "SII", 2)
    return np.array([found.get((i, j), 0.0) for i in range(n) for j in range(i + 1, n)])


def _look_up(table: np.ndarray, sets: np.ndarray) -> np.ndarray:
    return table[sets @ (1 << np.arange(sets.shape[1]))]


def _from_table(table: np.ndarray) -> Game:
    n = len(table).bit_length() - 1
    return Game(n, functools.partial(_look_up, table), sf.shapley(table), pairs_of(table, n))


def _tabulated(values: Values, n: int) -> Game:
    return _from_table(sf.Oracle(values, n, batched=True, cache=False).table().values)


def _sum_of_rules(rules: np.ndarray, worths: np.ndarray, sets: np.ndarray) -> np.ndarray:
    rules, lengths = rules.astype(np.float32), np.abs(rules).sum(axis=1)
    strips = np.array_split(np.where(sets, np.float32(1), np.float32(-1)), len(sets) // 512 + 1)
    return np.concatenate([(strip @ rules.T == lengths) @ worths for strip in strips])


def _from_rules(rules: np.ndarray, worths: np.ndarray) -> Game:
    """A rule pays its worth if the set has its elements marked 1, and none of those marked -1."""
    inside, outside = (rules > 0) * 1.0, (rules < 0) * 1.0

    def chance(fewer_in: int, fewer_out: int) -> np.ndarray:
        # That the rule's other elements are right, where all join in a random order.
        p, q = inside.sum(axis=1) - fewer_in, outside.sum(axis=1) - fewer_out
        return worths * beta(np.maximum(p, 0) + 1, np.maximum(q, 0) + 1)

    mixed = (inside.T * chance(1, 1)) @ outside
    pairs = (inside.T * chance(2, 0)) @ inside + (outside.T * chance(0, 2)) @ outside
    n = rules.shape[1]
    return Game(
        n,
        functools.partial(_sum_of_rules, rules, worths),
        chance(1, 0) @ inside - chance(0, 1) @ outside,
        (pairs - mixed - mixed.T)[np.triu_indices(n, 1)],
    )


def _from_trees(
    trees: Iterable[Any], leaf: Callable[[np.ndarray], float], row: np.ndarray, other: np.ndarray
) -> Game:
    """The sum of the trees' leaves, where absent features come from the other row."""
    worths: dict[frozenset[tuple[int, int]], float] = collections.defaultdict(float)

    def descend(tree: Any, node: int, rule: dict[int, int]) -> None:
        if tree.children_left[node] < 0:
            worths[frozenset(rule.items())] += leaf(tree.value[node, 0])
            return
        feature, children = tree.feature[node], (tree.children_left, tree.children_right)
        present, absent = (
            children[int(np.float32(each[feature]) > tree.threshold[node])][node]
            for each in (row, other)
        )
        if present == absent:
            return descend(tree, present, rule)
        for side, child in ((1, present), (-1, absent)):
            if rule.get(feature, side) == side:
                descend(tree, child, rule | {feature: side})

    for tree in trees:
        descend(tree.tree_, 0, {})
    rules = np.zeros((len(worths), len(row)), np.int8)
    for marks, rule in zip(rules, worths, strict=True):
        for feature, side in rule:
            marks[feature] = side
    return _from_rules(rules, np.array(list(worths.values())))


def _indices_of_products(
    worths: np.ndarray, absent: np.ndarray, present: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the sum of products that have a row each, with a factor for each element (Owen, 1972)."""
    n = present.shape[1]
    shapley, pairs = np.zeros(n), np.zeros((n, n))
    for node, weight in zip(*np.polynomial.legendre.leggauss(n // 2 + 1), strict=True):
        factors = absent + (present - absent) * (node + 1) / 2
        ratios, means = (present - absent) / factors, worths * factors.prod(axis=1) * weight / 2
        shapley += (means @ ratios).real
        pairs += ((ratios.T * means) @ ratios).real
    return shapley, pairs[np.triu_indices(n, 1)]


def _sum_of_ridges(weights: np.ndarray, curves: np.ndarray, sets: np.ndarray) -> np.ndarray:
    return np.take_along_axis(curves, weights @ sets.T, axis=1).sum(axis=0)


def _from_ridges(weights: np.ndarray, curve: Callable[[np.ndarray], np.ndarray]) -> Game:
    """Each row of whole weights gives a total. `curve` maps totals to a row for each."""
    # An odd period has no wave that vanishes, and negative totals wrap around.
    period = 2 * int(np.abs(weights).sum(axis=1).max()) + 1
    totals = np.fft.fftfreq(period, 1 / period)
    curves, shapley, pairs = np.atleast_2d(curve(totals)), 0, 0
    for row, amplitudes in zip(weights, np.fft.fft(curves) / period, strict=True):
        waves = np.exp(2j * np.pi * np.outer(totals, row) / period)
        own = _indices_of_products(amplitudes, np.ones_like(waves), waves)
        shapley, pairs = shapley + own[0], pairs + own[1]
    return Game(
        weights.shape[1], functools.partial(_sum_of_ridges, weights, curves), shapley, pairs
    )


def _data(rng: Generator, n: int, rows: int = 600) -> tuple[np.ndarray, np.ndarray]:
    """Correlated features of unequal importance, and a noisy target with bends and interactions."""
    features = rng.standard_normal((rows, n))
    features += rng.standard_normal((rows, 3)) @ rng.normal(0, rng.uniform(0, 0.5), (3, n))
    importance = rng.permutation(np.arange(1, n + 1)) ** -rng.uniform(0.3, 1)
    a, b, c, d = (features @ (rng.standard_normal((n, 4)) * importance[:, None])).T
    target = a + rng.random() * b * np.tanh(c) + rng.random() * np.abs(d)
    return features, (target - target.mean()) / target.std() + 0.2 * rng.standard_normal(rows)


def _trained(model: Any, features: np.ndarray, target: np.ndarray) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return model.fit(features, target)


def _boosted(rng: Generator) -> Game:
    features, target = _data(rng, rng.integers(15, 41))
    model = ensemble.GradientBoostingRegressor(
        max_depth=rng.integers(3, 6), max_features=0.5, random_state=0
    )
    trees = model.fit(features, target).estimators_[:, 0]
    return _from_trees(trees, lambda v: model.learning_rate * v[0], *features[:2])


def _forest(rng: Generator, least: int = 25, most: int = 70) -> Game:
    n = rng.integers(least, most + 1)
    features, target = _data(rng, n, max(600, 3 * n))
    model = ensemble.RandomForestRegressor(50, max_depth=8, max_features=0.2, random_state=0)
    return _from_trees(model.fit(features, target), lambda v: v[0] / len(model), *features[:2])


def _classifier(rng: Generator) -> Game:
    """The probability from a network of two hidden layers, between rows of either class."""
    features, target = _data(rng, n := rng.integers(14, 19))
    model = neural_network.MLPClassifier((48, 24), max_iter=120, random_state=0)
    _trained(model, features, target > 0)
    row, other = features[target > 0][0], features[target <= 0][0]
    return _tabulated(lambda sets: model.predict_proba(np.where(sets, row, other))[:, 0], n)


def _network(rng: Generator) -> Game:
    """A regression by one hidden layer, in which each feature's input is rounded to 1/50."""
    features, target = _data(rng, rng.integers(25, 61))
    model = neural_network.MLPRegressor(hidden_layer_sizes=24, max_iter=150, random_state=0)
    (first, second), row, other = _trained(model, features, target).coefs_, *features[:2]
    biases = (other @ first + model.intercepts_[0])[:, None]
    weights = np.rint(50 * first.T * (row - other)).astype(int)
    return _from_ridges(weights, lambda totals: second * np.maximum(totals / 50 + biases, 0))


def _sum_of_exponentials(worths: np.ndarray, logs: np.ndarray, sets: np.ndarray) -> np.ndarray:
    return np.exp(sets @ logs.T) @ worths


def _kernel_machine(rng: Generator) -> Game:
    """A support vector regression with a Gaussian kernel."""
    features, target = _data(rng, n := rng.integers(15, 51), 300)
    model = svm.SVR(C=3, gamma=rng.uniform(0.5, 3) / n).fit(features[2:], target[2:])
    present, absent = (-model.gamma * (model.support_vectors_ - x) ** 2 for x in features[:2])
    worths, logs = model.dual_coef_[0] * np.exp(absent.sum(axis=1)), present - absent
    indices = _indices_of_products(worths, np.ones_like(logs), np.exp(logs))
    return Game(int(n), functools.partial(_sum_of_exponentials, worths, logs), *indices)


def _vote(rng: Generator) -> Game:
    """Weights as unequal as the populations of states, and a quota of 50% to 70% of their sum."""
    weights = np.ceil(10 * rng.lognormal(0, 0.8, (1, rng.integers(13, 31)))).astype(int)
    quota = rng.uniform(0.5, 0.7) * weights.sum()
    return _from_ridges(weights, lambda totals: 1.0 * (totals > quota))


def _bankruptcy(rng: Generator) -> Game:
    """What is left of an estate for some claimants, once all the others are paid."""
    claims = np.ceil(10 * rng.lognormal(0, 0.8, (1, rng.integers(15, 41)))).astype(int)
    deficit = rng.uniform(0.3, 0.7) * claims.sum()
    return _from_ridges(claims, lambda totals: np.maximum(totals - deficit, 0))


def _coverage(rng: Generator, least: int = 20, most: int = 80) -> Game:
    """Sensors that cover places, each of which a few of them see."""
    n = rng.integers(least, most + 1)
    reach, rules = rng.lognormal(0, 1, n), np.zeros((10 * n, n), np.int8)
    for rule in rules:
        seen_by = int(min(n / 2, 60) ** rng.random())
        rule[rng.choice(n, seen_by, replace=False, p=reach / reach.sum())] = -1
    return _from_rules(rules, -rng.exponential(1, len(rules)))


def _facilities(rng: Generator) -> Game:
    """Each of 60 customers is served by the nearest chosen site."""
    sites, customers = rng.random((n := rng.integers(14, 41), 2)), rng.random((60, 1, 2))
    service = np.exp(-rng.uniform(2, 8) * np.linalg.norm(sites - customers, axis=2))
    # A customer loses a step of service if all the sites down to that step are closed.
    levels = -np.sort(-service)
    rules = -(service[:, None] >= levels[:, :, None]).astype(np.int8)
    return _from_rules(rules.reshape(-1, n), np.diff(levels, append=0).ravel())


def _valuation(rng: Generator) -> Game:
    """The test error of a ridge regression, by the owners whose data it is trained on."""
    n = rng.integers(13, 16)
    features, target = _data(rng, 6, 4 * n + 200)
    owned, labels = features[200:].reshape(n, 4, 6), target[200:].reshape(n, 4)
    labels = labels + rng.standard_normal((n, 4)) * rng.exponential(0.5, (n, 1))
    grams, moments = owned.mT @ owned, np.einsum("ijk,ij->ik", owned, labels)

    def values(sets: np.ndarray) -> np.ndarray:
        gram = np.tensordot(sets, grams, 1) + 2 * np.eye(6)
        weights = np.linalg.solve(gram, (sets @ moments)[..., None])[..., 0]
        return -np.mean((weights @ features[:200].T - target[:200]) ** 2, axis=1)

    return _tabulated(values, n)


def _submatrices(matrix: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """The rows and columns of absent elements are those of the identity."""
    return np.where(sets[:, None] & sets[:, :, None], matrix, np.eye(len(matrix)))


def _selection(rng: Generator) -> Game:
    """The variance that a linear regression explains, by its features."""
    features, target = _data(rng, n := rng.integers(13, 16), 60)

    def values(sets: np.ndarray) -> np.ndarray:
        moments = (sets * (target @ features))[..., None]
        weights = np.linalg.solve(_submatrices(features.T @ features, sets), moments)
        return (moments * weights).sum(axis=(1, 2))

    return _tabulated(values, n)


def _entropy(rng: Generator) -> Game:
    """The entropy of a Gaussian field at the chosen places."""
    places = rng.random((n := rng.integers(13, 16), 2))
    squares = np.square(places - places[:, None]).sum(axis=2)
    covariance = np.exp(-squares * rng.uniform(2, 10)) + 0.02 * np.eye(n)
    return _tabulated(lambda sets: np.linalg.slogdet(_submatrices(covariance, sets))[1], n)


def _spanning_tree(rng: Generator) -> Game:
    """The length of the shortest network that joins the chosen towns to a source."""
    places = rng.random(((n := rng.integers(13, 16)) + 1, 2))
    distances = np.linalg.norm(places - places[:, None], axis=2)

    def values(sets: np.ndarray) -> np.ndarray:
        waiting, nearest, total = sets.copy(), distances[n, :n], np.zeros(len(sets))
        for _ in range(n):
            offers = np.where(waiting, nearest, np.inf)
            towns = offers.argmin(axis=1)
            total += np.nan_to_num(offers.min(axis=1), posinf=0)
            waiting[np.arange(len(sets)), towns] = False
            nearest = np.minimum(nearest, distances[towns, :n])
        return total

    return _tabulated(values, n)


def _knapsack(rng: Generator) -> Game:
    """The items' worth, or nothing if they weigh too much: a slope that ends in a cliff."""
    worths, weights = rng.uniform(1, 5, (2, n := rng.integers(13, 17)))
    limit = rng.uniform(0.35, 0.65) * weights.sum()
    return _tabulated(lambda sets: (sets @ worths) * (sets @ weights <= limit), n)


def _from_parities(support: np.ndarray, amplitudes: np.ndarray) -> Game:
    f = sf.Spectrum.from_amplitudes(support, amplitudes, 5)
    values = functools.partial(_sum_of_parities, support, amplitudes)
    return Game(f.n, values, sf.shapley(f), pairs_of(f, f.n))


def _sum_of_parities(support: np.ndarray, amplitudes: np.ndarray, sets: np.ndarray) -> np.ndarray:
    return (1 - 2 * (1.0 * sets @ support.T % 2)) @ amplitudes


def _parities(rng: Generator) -> Game:
    """Parities of one to five elements, none of which hints at another."""
    n = rng.integers(20, 51)
    support = np.unique([rng.permutation(n) < rng.integers(1, 6) for _ in range(n)], axis=0)
    return _from_parities(support, rng.standard_normal(len(support)))


def _spin_glass(rng: Generator) -> Game:
    """A dense quadratic, with a few weak terms of order 3."""
    n = rng.integers(15, 36)
    singles = np.eye(n, dtype=bool)
    pairs = (singles[:, None] | singles)[np.triu_indices(n)]
    triples = np.unique([rng.permutation(n) < 3 for _ in range(n)], axis=0)
    scales = np.repeat([1, 10 ** rng.uniform(-2, 0)], [len(pairs), len(triples)])
    return _from_parities(np.concatenate([pairs, triples]), rng.normal(0, scales))


def _beside_additive(weights: np.ndarray, other: Values, sets: np.ndarray) -> np.ndarray:
    return sets @ weights + other(sets)


def _tariff(curve: Callable[[np.ndarray, np.ndarray], np.ndarray], rng: Generator) -> Game:
    """A price for each element, and one to three clauses on the total of some of them.

    `curve` takes totals as shares of the greatest, and a column with a limit for each clause.
    """
    n, clauses = rng.integers(10, 41), rng.integers(1, 4)
    weights = rng.integers(1, rng.choice([2, 6]), (clauses, n))
    for row in weights:
        row[rng.permutation(n)[rng.integers(3, rng.choice([9, n + 1])) :]] = 0
    worths, most = 10 ** rng.uniform(-0.5, 1.3, (clauses, 1)), weights.sum(axis=1, keepdims=True)
    limits = rng.uniform(0.2, 0.8, (clauses, 1))
    game = _from_ridges(weights, lambda totals: worths * curve(totals / most, limits))
    prices = rng.random(n)
    values = functools.partial(_beside_additive, prices, game.values)
    return Game(n, values, game.shapley + prices, game.pairs)


def _noisy(make: Callable[[Generator], Game], rng: Generator) -> Game:
    game = make(rng)
    spread = game.values(rng.random((2000, game.n)) < 0.5).std()
    return dataclasses.replace(game, noise=rng.uniform(0.05, 0.3) * spread)


def _published(name: str) -> Game:
    """A complete game of shapiq's, or the brightness of a protein (Poelwijk et al., 2019)."""
    if name == "protein13":
        sheet = openpyxl.load_workbook(DATA / "protein_brightness.xlsx", read_only=True).active
        cells = sheet.iter_rows(3, 2 + 2**13, min_col=3, max_col=3, values_only=True)
        return _from_table(np.array(list(cells), float).ravel())
    with np.load(DATA / "games" / f"{name}.npz") as file:
        return _from_table(sf.Samples(file["coalitions"], file["values"]).table().values)


_SHARED = {
    "boosted": _boosted,
    "forest": _forest,
    "classifier": _classifier,
    "network": _network,
    "kernel machine": _kernel_machine,
    "vote": _vote,
    "coverage": _coverage,
    "facilities": _facilities,
    "valuation": _valuation,
    "selection": _selection,
    "knapsack": _knapsack,
    "spin glass": _spin_glass,
    "noisy boosted": functools.partial(_noisy, _boosted),
    "noisy classifier": functools.partial(_noisy, _classifier),
    "noisy parities": functools.partial(_noisy, _parities),
}
_ONLY_FINAL = {
    "bankruptcy": _bankruptcy,
    "entropy": _entropy,
    "spanning tree": _spanning_tree,
    "noisy facilities": functools.partial(_noisy, _facilities),
}
_WIDE = {
    "forest 200": functools.partial(_forest, least=200, most=200),
    "coverage 200": functools.partial(_coverage, least=200, most=200),
}
# Additive but for a few clauses, which short rules can imitate on the answers.
TARIFFS = {
    "bonuses": functools.partial(_tariff, lambda shares, _: shares > 0.999),
    "fixed costs": functools.partial(_tariff, lambda shares, _: -1.0 * (shares > 0.001)),
    "thresholds": functools.partial(_tariff, np.greater),
    "caps": functools.partial(_tariff, np.minimum),
}
_STORED = ("sentiment14", "vit16", "dataval15", "resnet14", "featsel14")
_FIRST_FINAL = 1000

# A game is named by its family and its seed. A published table serves under one seed only.
TUNING = [(family, seed) for family in [*_SHARED, "published"] for seed in range(5)]
FINAL = [
    (family, _FIRST_FINAL + seed)
    for family in [*_SHARED, *_ONLY_FINAL, "published"]
    for seed in range(5)
]
FINAL_WIDE = [(family, _FIRST_FINAL + seed) for family in _WIDE for seed in range(2)]
FINAL_TARIFF_SEEDS = range(_FIRST_FINAL, _FIRST_FINAL + 60)
_TABLES = {seed: f"{name}_0" for seed, name in enumerate(_STORED)} | {
    _FIRST_FINAL + seed: name
    for seed, name in enumerate([*(f"{name}_1" for name in _STORED[:4]), "protein13"])
}


@functools.cache
def game(family: str, seed: int) -> Game:
    if family == "published":
        return _published(_TABLES[seed])
    rng = np.random.default_rng([seed, zlib.crc32(family.encode())])
    return (_SHARED | _ONLY_FINAL | _WIDE | TARIFFS)[family](rng)
