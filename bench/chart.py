"""Draw the manual's chart: time per entry against n, for us and the peers, on one thread."""

import argparse
from functools import partial

import fht_cpu
import numpy as np
import pyfwht
from matplotlib.figure import Figure

import setfourier as sf
from measure import baseline, interleaved, touched_zeros

SIZES = range(10, 27, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", help="where to write it")
    path = parser.parse_args().picture
    lines: dict[str, list[float]] = {}
    for n in SIZES:
        x = touched_zeros(2**n, float)
        calls = {
            "textbook loop": baseline("textbook_float64", x, x.size),
            "pyfwht": partial(pyfwht.transform, x, pyfwht.Backend.CPU),
            "fht_cpu": partial(fht_cpu.fht, x),
            "setfourier": partial(sf.dsft, x, 5, out=x, workers=1),
            "one read-write sweep": baseline("sweep", x, x.size, 1),
        }
        for name, times in interleaved(calls, seconds=1, least=3).items():
            lines.setdefault(name, []).append(1e9 * float(np.median(times)) / x.size)
    ax = Figure((7, 4), dpi=110, layout="constrained").subplots()
    for name, values in lines.items():
        ax.semilogy(SIZES, values, ":" if "sweep" in name else "o-", label=name)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="n", ylabel="nanoseconds per entry (lower is better)", xticks=SIZES)
    ax.set_title(f"Walsh-Hadamard transform in place, float64, one thread, {sf.info()['simd']}")
    ax.figure.legend(loc="outside lower center", ncols=5, fontsize="small", frameon=False)
    ax.figure.savefig(path)


if __name__ == "__main__":
    main()
