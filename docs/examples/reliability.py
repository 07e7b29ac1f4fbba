"""The chance that a network stays connected when its links fail at random.

Give each working link the weight of its odds. Any network on a set of nodes falls into connected
parts, so the total weight of all networks is the exponential of that of the connected ones.
"""

import itertools

import numpy as np

import setfourier as sf


def reliability(nodes: int, links: dict[tuple[int, int], float]) -> float:
    """`links` has the chance that each works."""
    log_weights = np.zeros(2**nodes)
    for (a, b), chance in links.items():
        log_weights[1 << a | 1 << b] = -np.log1p(-chance)
    all_networks = np.exp(sf.zeta(log_weights))
    return float(sf.subset_log(all_networks)[-1] / all_networks[-1])


if __name__ == "__main__":
    mesh = dict.fromkeys(itertools.combinations(range(4), 2), 0.9)
    print(f"Four nodes, all linked: {reliability(4, mesh):.6f}")
    ring = {(i, (i + 1) % 12): 0.9 for i in range(12)}
    print(f"A ring of twelve: {reliability(12, ring):.6f}")
    spokes = {(i, i + 6): 0.5 for i in range(6)}
    print(f"The same with six weak shortcuts: {reliability(12, ring | spokes):.6f}")
