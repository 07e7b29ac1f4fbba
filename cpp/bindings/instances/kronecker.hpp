// The loops of `kronecker` are compiled once, in kronecker_loops.cpp, beside the other files.
#pragma once

#include <setfourier/detail/kronecker/typed_kronecker.hpp>

#include "passes.hpp"

namespace setfourier::detail {

extern template const KroneckerLoops<float>& active_kronecker_loops<float>();
extern template const KroneckerLoops<double>& active_kronecker_loops<double>();

}  // namespace setfourier::detail
