"""Explain one prediction of a neural network from 1,000 of its 2^30 coalitions.

A coalition keeps some features of a patient, and takes the rest from 20 others in turn. The network
joins all its features, so this game is not sparse and its Shapley values have to be estimated.
"""

import numpy as np
from sklearn.datasets import load_breast_cancer
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import setfourier as sf

patients, is_benign = load_breast_cancer(return_X_y=True, as_frame=True)
network = MLPClassifier((32, 16), max_iter=1000, random_state=0)
model = make_pipeline(StandardScaler(), network).fit(patients, is_benign)
patient, others = patients.iloc[0], patients.sample(20, random_state=0)

game = sf.MaskedModel(lambda rows: model.predict_proba(rows)[:, 1], patient, others)
estimate = sf.estimate(game, 1000, seed=0)
values = sf.shapley(estimate)

print(f"{estimate.queries} queries predict {estimate.r_squared:.1%} of the game's variance")
print(f"\nShapley values add up to {values.sum():.6f}")
print(f"The chances of 'benign' differ by {game(game.elements) - game(()):.6f}")
for feature in np.argsort(-np.abs(values))[:5]:
    margin = 1.96 * estimate.shapley_errors[feature]
    print(f"  {values[feature]:8.4f} +- {margin:.4f}  {game.elements[feature]}")

print("\nStrongest pairs (k-SII)")
indices = sf.interactions(estimate, "k-SII", 2)
pairs = {key: value for key, value in indices.items() if len(key) == 2}
for pair in sorted(pairs, key=lambda key: -abs(pairs[key]))[:3]:
    print(f"  {pairs[pair]:8.4f}  {' & '.join(pair)}")

best = sf.minimize(estimate, max_size=3)
print(f"\nThree features that lower it to about {best.value:.3f} (truly {game(best.subset):.3f})")
print(" ", ", ".join(sorted(best.subset)))
