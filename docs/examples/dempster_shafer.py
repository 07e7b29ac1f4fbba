"""Combine two bodies of evidence by Dempster's rule: an intersecting product, normalised."""

import numpy as np

import setfourier as sf

CAUSES = ("pump", "valve", "sensor")


def mass_function(masses: dict[tuple[str, ...], float]) -> np.ndarray:
    table = np.zeros(2 ** len(CAUSES))
    for causes, mass in masses.items():
        table[sum(1 << CAUSES.index(cause) for cause in causes)] = mass
    return table


vibration = mass_function({("pump",): 0.5, ("pump", "valve"): 0.3, CAUSES: 0.2})
pressure = mass_function({("valve", "sensor"): 0.6, CAUSES: 0.4})

combined = sf.intersecting_product(vibration, pressure)
conflict, combined[0] = combined[0], 0
combined /= 1 - conflict
belief = sf.zeta(combined)

print(f"conflict {conflict:.3f}\n\n{'causes':20} {'mass':>6} {'belief':>6}")
for mask in sf.size_order(len(CAUSES))[1:]:
    name = ", ".join(cause for i, cause in enumerate(CAUSES) if mask >> i & 1)
    print(f"{name:20} {abs(combined[mask]):6.3f} {abs(belief[mask]):6.3f}")
