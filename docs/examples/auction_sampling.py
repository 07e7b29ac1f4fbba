"""The paper's second experiment: learn bidders' values for 2^20 bundles from 500 queries.

The paper names neither its three kinds of bidder nor the sizes of the bands, and the result depends
on them. So its rows stand beside ours for their size only.
"""

from collections.abc import Iterable

import numpy as np

import setfourier as sf

KINDS = ("high_frequency", "secondary", "primary")
LAYOUTS = ((6, 7, 7), (4, 10, 6))
BIDDERS, QUERIES = 25, 500
PUBLISHED = (
    ((0.00037, 0.00019), (0.07, 0.003), (0.05, 0.002)),
    ((0.00042, 0.00016), (0.04, 0.002), (0.03, 0.001)),
    ((0.00064, 0.00016), (0.05, 0.003), (0.04, 0.001)),
)


def errors(kind: str, bands: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """A row for each test bidder, and a column for each method."""
    training = (sf.srvm_bidder(kind, bands, rng) for _ in range(BIDDERS))
    support = sf.select_support(training, QUERIES, sf.Model.ADVANCE)
    queries = sf.sampling_sets(support, sf.Model.ADVANCE)
    rows = []
    for _ in range(BIDDERS):
        bidder = sf.srvm_bidder(kind, bands, rng).table()
        bundles = rng.integers(0, 2, (QUERIES, bidder.n), dtype=bool)
        estimates = (
            sf.reconstruct(support, bidder.evaluate(queries), sf.Model.ADVANCE),
            sf.fit(sf.Samples(bundles, bidder.evaluate(bundles)), sf.Model.DELAY, order=2),
            # In model 5, truncating is the least-squares fit to all the values.
            sf.bandlimit(bidder, 2, sf.Model.SYMMETRIC_DIFFERENCE),
        )
        rows.append([sf.relative_error(bidder, estimate) for estimate in estimates])
    return np.array(rows)


def print_row(source: str, kind: str, figures: Iterable[tuple[float, float]]) -> None:
    cells = "".join(f"{f'{mean:.2g} ± {spread:.2g}':22}" for mean, spread in figures)
    print(f"{source:12}{kind:16}{cells}".rstrip(), flush=True)


def main() -> None:
    print(f"Relative error over {BIDDERS} test bidders: mean ± standard deviation")
    print(f"{'bands':12}{'bidder':16}{'model 4, 500':22}{'quadratic, 500':22}quadratic, all")
    rng = np.random.default_rng(0)
    for bands in LAYOUTS:
        for kind in KINDS:
            table = errors(kind, bands, rng)
            print_row(str(bands), kind, zip(table.mean(axis=0), table.std(axis=0), strict=True))
    for number, figures in enumerate(PUBLISHED, 1):
        print_row("paper", f"type {number}", figures)


if __name__ == "__main__":
    main()
