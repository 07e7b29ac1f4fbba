"""Finding a sparse spectrum whose support is unknown.

`sparse.py` is the loop: a search explains every answer so far, then `verifier.py` asks new sets.
An answer that the terms do not explain is a *witness*, and sends the search back to work.

- Models 1 to 4: `inclusion.py`, which finds terms by `sweep.py` and keeps them in `cores.py`.
  `suspects.py` names the sets where a missed term would show, `refit.py` deals with rounding, and
  `subcube.py` proves that there are too many terms.
- Model 5: `walsh.py` converts the model 3 terms where those are few, else turns to `hashing.py`,
  which reads terms from `bins.py`. Both keep them in `parities.py`.
- All ask through `answers.py`, and hold sets as the bitmasks of `masks.py`. `noise.py` tells them
  when to give up on a noisy function.
"""
