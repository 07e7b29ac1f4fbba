#include "passes.hpp"

namespace setfourier::detail {

template Passes<Wrapping>::Passes(const Wrapping&, AnyKernel);
template Passes<Modular>::Passes(const Modular&, AnyKernel);
template Passes<Tropical<std::int64_t, true>>::Passes(const Tropical<std::int64_t, true>&, AnySums);
template Passes<Tropical<std::int64_t, false>>::Passes(const Tropical<std::int64_t, false>&,
                                                       AnySums);

}  // namespace setfourier::detail
