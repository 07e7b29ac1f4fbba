"""Black boxes whose Shapley values and pair interactions are known exactly.

A game has several instances. Those below `FIRST_REPORTED`, and the games of `TUNING`, served to
choose the constants of `estimate`; the manual reports the others.
"""

import collections
import dataclasses
import functools
import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from scipy.special import beta
from sklearn import datasets, ensemble, neural_network

import setfourier as sf

DATA = Path(os.environ.get("SETFOURIER_DATA", Path(__file__).parents[2] / "shared" / "data"))
FIRST_REPORTED = 20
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


def relative_squared_error(found: np.ndarray, truth: np.ndarray) -> float:
    return float(np.square(found - truth).sum() / np.square(truth).sum())


def pairs_of(f: Any, n: int) -> np.ndarray:
    found = sf.interactions(f, "SII", 2)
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


@functools.cache
def _trained(kind: type, load: Any, columns: int | None = None, **settings: Any) -> Any:
    """Return a model with its data. Networks get standardised features."""
    features, target = load(return_X_y=True)
    features = features[:, :columns]
    if kind is neural_network.MLPClassifier:
        features = (features - features.mean(axis=0)) / features.std(axis=0)
    with warnings.catch_warnings(action="ignore"):
        return kind(random_state=0, **settings).fit(features, target), features, target


def _of_two_classes(features: np.ndarray, target: np.ndarray, instance: int) -> list[np.ndarray]:
    rng = np.random.default_rng(instance)
    return [features[rng.choice(np.flatnonzero(target == label))] for label in (0, 1)]


def _stored(name: str, instance: int) -> Game:
    """A complete game of shapiq's. There are two of each, and the second is the one reported."""
    path = DATA / "games" / f"{name}_{int(instance >= FIRST_REPORTED)}.npz"
    with np.load(path) as file:
        return _from_table(sf.Samples(file["coalitions"], file["values"]).table().values)


def _protein(_: int) -> Game:
    sheet = openpyxl.load_workbook(DATA / "protein_brightness.xlsx", read_only=True).active
    cells = sheet.iter_rows(min_row=3, max_row=2 + 2**13, min_col=3, max_col=3, values_only=True)
    return _from_table(np.array(list(cells), float).ravel())


def _network(load: Any, n: int, instance: int) -> Game:
    settings = {"hidden_layer_sizes": (64, 32), "max_iter": 300}
    model, features, target = _trained(neural_network.MLPClassifier, load, n, **settings)
    row, other = _of_two_classes(features, target, instance)
    return _tabulated(lambda sets: model.predict_proba(np.where(sets, row, other))[:, 0], n)


def _boosted(noise: float, instance: int) -> Game:
    kind, load = ensemble.GradientBoostingClassifier, datasets.load_breast_cancer
    model, features, target = _trained(kind, load, max_depth=4)
    rows = _of_two_classes(features, target, instance)
    game = _from_trees(model.estimators_[:, 0], lambda v: model.learning_rate * v[0], *rows)
    spread = game.values(np.random.default_rng(0).random((2000, game.n)) < 0.5).std()
    return dataclasses.replace(game, noise=noise * spread)


def _boosted_digits(instance: int) -> Game:
    model, features, _ = _trained(
        ensemble.GradientBoostingRegressor, datasets.load_digits, max_depth=5
    )
    row = np.random.default_rng(instance).choice(features)
    trees = model.estimators_[:, 0]
    return _from_trees(trees, lambda v: model.learning_rate * v[0], row, features.mean(axis=0))


def _forest_digits(instance: int) -> Game:
    kind, load = ensemble.RandomForestClassifier, datasets.load_digits
    model, features, target = _trained(kind, load, n_estimators=50, max_depth=8)
    i = np.random.default_rng(instance).integers(len(target))
    rows = features[i], features.mean(axis=0)
    return _from_trees(model, lambda v: v[target[i]] / v.sum() / len(model), *rows)


def _forest_cancer(instance: int) -> Game:
    model, features, target = _trained(ensemble.RandomForestClassifier, datasets.load_breast_cancer)
    rows = _of_two_classes(features, target, instance)
    return _from_trees(model, lambda v: v[0] / v.sum() / len(model), *rows)


def _vote(n: int, instance: int) -> Game:
    """Weights as unequal as the populations of states, and a quota of 55% to 70% of their sum."""
    rng = np.random.default_rng(instance)
    weights = np.ceil(10 * rng.lognormal(0, 0.8, n))
    quota = rng.uniform(0.55, 0.7) * weights.sum()
    return _tabulated(lambda sets: 1.0 * (sets @ weights > quota), n)


def _facilities(n: int, instance: int) -> Game:
    """Each of 100 customers is served by the nearest chosen site."""
    rng = np.random.default_rng(instance)
    sites, customers = rng.random((n, 1, 2)), rng.random((100, 2))
    service = np.exp(-4 * np.linalg.norm(sites - customers, axis=2))
    return _tabulated(lambda sets: (sets[:, :, None] * service).max(axis=1).sum(axis=1), n)


def _parities(instance: int) -> Game:
    """Forty parities of one to five of 50 elements, none of which hints at another, with noise."""
    rng = np.random.default_rng(instance)
    support = np.unique([rng.permutation(50) < rng.integers(1, 6) for _ in range(40)], axis=0)
    amplitudes = rng.standard_normal(len(support))
    f = sf.Spectrum.from_amplitudes(support, amplitudes, 5)
    return Game(50, f.evaluate, sf.shapley(f), pairs_of(f, 50), 0.05 * np.linalg.norm(amplitudes))


def _cut(n: int, instance: int) -> Game:
    """The weight of a random graph's cut, with diminishing returns."""
    rng = np.random.default_rng(instance)
    weights = np.triu(rng.exponential(1, (n, n)) * (rng.random((n, n)) < 0.4), 1)
    weights += weights.T
    gains = rng.random(n)
    return _tabulated(lambda s: np.sqrt(((s @ weights) * ~s).sum(axis=1) + s @ gains), n)


def _wide_trees(n: int, instance: int) -> Game:
    """A forest of depth 8 on 3,000 rows of made-up data, in which most features matter a little."""
    rng = np.random.default_rng(instance)
    features = rng.standard_normal((3000, n))
    target = np.tanh(features @ (rng.standard_normal(n) / np.arange(1, n + 1) ** 0.5))
    model = ensemble.RandomForestRegressor(100, max_depth=8, max_features=0.1, random_state=0)
    model.fit(features, target)
    return _from_trees(model, lambda v: v[0] / len(model), *features[:2])


def _wide_coverage(n: int, instance: int) -> Game:
    """Sensors that cover 5,000 places, each of which 1 to 60 of them see: a saturating game."""
    rng = np.random.default_rng(instance)
    reach = rng.lognormal(0, 1, n)
    rules = np.zeros((5000, n), np.int8)
    for rule in rules:
        rule[rng.choice(n, int(60 ** rng.random()), replace=False, p=reach / reach.sum())] = -1
    return _from_rules(rules, -rng.exponential(1, len(rules)))


Maker = Callable[[int], Game]
REPORTED: dict[str, Maker] = {
    **{name: functools.partial(_stored, name) for name in ("sentiment14", "vit16", "dataval15")},
    "protein13": _protein,
    "mlp20": functools.partial(_network, datasets.load_breast_cancer, 20),
    "gbm30": functools.partial(_boosted, 0.0),
    "noisy30": functools.partial(_boosted, 0.1),
    "rf64": _forest_digits,
    "vote15": functools.partial(_vote, 15),
}
TUNING: dict[str, Maker] = {
    **{name: functools.partial(_stored, name) for name in ("resnet14", "featsel14")},
    "wine13": functools.partial(_network, datasets.load_wine, 13),
    "rf30": _forest_cancer,
    "gbm64": _boosted_digits,
    "sites16": functools.partial(_facilities, 16),
    "cut18": functools.partial(_cut, 18),
    "parity50": _parities,
}
WIDE: dict[str, Maker] = {
    f"{name}{n}": functools.partial(make, n)
    for n in (300, 1000)
    for name, make in (("forest", _wide_trees), ("cover", _wide_coverage))
}


@functools.cache
def game(name: str, instance: int) -> Game:
    return (REPORTED | TUNING | WIDE)[name](instance)
