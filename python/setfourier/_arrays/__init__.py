"""Operations on arrays of length 2^n, and the models. Depends only on the compiled core."""
