#include "passes.hpp"

namespace setfourier::detail {

template Passes<Plain<std::uint32_t>>::Passes(const Plain<std::uint32_t>&, AnyKernel);
template Passes<Residues<std::uint32_t>>::Passes(const Residues<std::uint32_t>&, AnyKernel);
template Passes<Tropical<std::int32_t, true>>::Passes(const Tropical<std::int32_t, true>&, AnySums);
template Passes<Tropical<std::int32_t, false>>::Passes(const Tropical<std::int32_t, false>&,
                                                       AnySums);

}  // namespace setfourier::detail
