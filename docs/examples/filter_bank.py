"""Train a bank of filters on set functions, and recover the filters that made the data.

Each filter has a tap for the empty set and one for each element, as the layers of a powerset
network do. It needs PyTorch.
"""

import torch

import setfourier as sf
import setfourier.torch as sft

ELEMENTS, FILTERS, SIGNALS = 8, 3, 64
TAPPED = torch.tensor([0] + [1 << element for element in range(ELEMENTS)])


def layer(taps: torch.Tensor, signals: torch.Tensor) -> torch.Tensor:
    """Every filter on every signal, and then a non-linearity."""
    filters = torch.zeros(FILTERS, 2**ELEMENTS).index_copy(1, TAPPED, taps)
    return torch.tanh(sft.convolve(filters, signals[:, None], sf.Model.DELAY))


def main() -> None:
    torch.manual_seed(0)
    true_taps = 0.3 * torch.randn(FILTERS, len(TAPPED))
    signals = torch.randn(SIGNALS, 2**ELEMENTS)
    targets = layer(true_taps, signals) + 0.05 * torch.randn(SIGNALS, FILTERS, 2**ELEMENTS)

    taps = torch.zeros_like(true_taps, requires_grad=True)
    optimiser = torch.optim.Adam([taps], lr=0.03)
    for _ in range(300):
        optimiser.zero_grad()
        (layer(taps, signals) - targets).square().mean().backward()
        optimiser.step()
    for name, values in (("true", true_taps), ("learnt", taps)):
        print(f"First filter, {name:6}", *(f"{tap:6.3f}" for tap in values[0].tolist()))
    print(f"Largest error of any tap: {(taps - true_taps).abs().max():.4f}")


if __name__ == "__main__":
    main()
