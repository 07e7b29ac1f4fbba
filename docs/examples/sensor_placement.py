"""Place sensors by optimising a compressed entropy, beside greedy search on the true one.

Model 3 is exact on the smallest sets and model 4 on the largest, so which suits depends on how many
sensors stay. After compression, any number of sensors can be placed with no further query.
"""

import argparse

from sensor_compression import add_sensor_arguments, read_entropy

import setfourier as sf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_sensor_arguments(parser)
    parser.add_argument("--seconds", type=float, default=10, help="for each integer programme")
    options = parser.parse_args()
    entropy = read_entropy(parser, options)

    def new_oracle() -> sf.Oracle:
        return sf.Oracle(entropy.evaluate, entropy.elements, batched=True)

    oracles = {model: new_oracle() for model in (3, 4)}
    compressed = {model: sf.bandlimit(oracle, 2, model) for model, oracle in oracles.items()}
    print(
        f"{'sensors':>7}  {'method':22} {'queries':>7} {'true entropy':>12}  optimal for its model"
    )
    for size in (entropy.n // 10, entropy.n - entropy.n // 5):
        oracle = new_oracle()
        greedy = sf.maximize(oracle, min_size=size, max_size=size, submodular=True)
        print(f"{size:7}  {'lazy greedy':22} {oracle.queries:7} {greedy.value:12.4f}")
        for model, spectrum in compressed.items():
            best = sf.maximize(spectrum, min_size=size, max_size=size, time_limit=options.seconds)
            print(
                f"{size:7}  {f'model {model}, order 2':22} {oracles[model].queries:7} "
                f"{entropy(best.subset):12.4f}  {'proven' if best.exact else 'not proven'}"
            )


if __name__ == "__main__":
    main()
