"""Explain one prediction of a gradient-boosted model exactly, from few of its 2^30 coalitions.

A coalition keeps some features of the patient and takes the rest from a typical one. Trees of depth
3 join at most three features, so this game is sparse in model 3.
"""

import numpy as np
from sklearn.datasets import load_breast_cancer
from sklearn.ensemble import GradientBoostingClassifier

import setfourier as sf

data = load_breast_cancer()
classifier = GradientBoostingClassifier(max_depth=3, random_state=0).fit(data.data, data.target)
patient, typical = data.data[0], np.median(data.data, axis=0)


def log_odds(coalitions: np.ndarray) -> np.ndarray:
    return classifier.decision_function(np.where(coalitions, patient, typical))


game = sf.Oracle(log_odds, data.feature_names, batched=True)
spectrum = sf.sparse_transform(game, sf.Model.DELAY, seed=0)
print(f"{len(spectrum)} terms of order up to {spectrum.order}, from {game.queries} queries")

values = sf.shapley(spectrum)
print(f"\nShapley values add up to {values.sum():.6f}")
print(f"The log odds of 'benign' differ by {game(game.elements) - game(()):.6f}")
for feature in np.argsort(-np.abs(values))[:5]:
    print(f"  {values[feature]:8.3f}  {game.elements[feature]}")

print("\nStrongest pairs (k-SII)")
pairs = {
    key: value for key, value in sf.interactions(spectrum, "k-SII", 2).items() if len(key) == 2
}
for pair in sorted(pairs, key=lambda key: -abs(pairs[key]))[:3]:
    print(f"  {pairs[pair]:8.3f}  {' & '.join(pair)}")

best = sf.minimize(spectrum, max_size=3)
print(f"\nThe three features that lower it most, to {best.value:.3f} (proven: {best.exact})")
print(" ", ", ".join(sorted(best.subset)))
