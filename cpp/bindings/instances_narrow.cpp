#include "instances.hpp"

namespace setfourier::detail {

template Passes<Plain<std::uint32_t>>::Passes(const Plain<std::uint32_t>&, AnyKernel);
template Passes<Residues<std::uint32_t>>::Passes(const Residues<std::uint32_t>&, AnyKernel);

}  // namespace setfourier::detail
