// The operations over disjoint pairs of sets. They are compiled once, in subsets.cpp.
#pragma once

#include <complex>
#include <cstdint>
#include <setfourier/series.hpp>
#include <setfourier/subset_convolution.hpp>
#include <setfourier/tropical.hpp>

#include "passes.hpp"

// `KIND` is `template` where they are compiled, and `extern template` elsewhere.
// NOLINTBEGIN(*-macro-parentheses): the arguments are keywords and types.
#define SETFOURIER_FOR_NUMBER(KIND, T)                                               \
  KIND SubsetOutcome subset_product(Operand<T>, Operand<T>, T*, Shape, SubsetMethod, \
                                    const Options&, const Watcher&, FinishedRows*);  \
  KIND SubsetOutcome series(const SeriesCall<T>&, T*, const Options&, const Watcher&)

#define SETFOURIER_FOR_REAL(KIND, T)                                                  \
  SETFOURIER_FOR_NUMBER(KIND, T);                                                     \
  KIND void tropical_product(Operand<T>, Operand<T>, T*, Shape, bool, const Options&, \
                             const Watcher&)

#define SETFOURIER_SUBSET_INSTANCES(KIND)           \
  SETFOURIER_FOR_REAL(KIND, float);                 \
  SETFOURIER_FOR_REAL(KIND, double);                \
  SETFOURIER_FOR_REAL(KIND, std::int64_t);          \
  SETFOURIER_FOR_REAL(KIND, std::int32_t);          \
  SETFOURIER_FOR_NUMBER(KIND, std::complex<float>); \
  SETFOURIER_FOR_NUMBER(KIND, std::complex<double>)
// NOLINTEND(*-macro-parentheses)

namespace setfourier::detail {

SETFOURIER_SUBSET_INSTANCES(extern template);

}  // namespace setfourier::detail
