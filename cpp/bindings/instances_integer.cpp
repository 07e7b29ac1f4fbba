#include "instances.hpp"

namespace setfourier::detail {

template Passes<Wrapping>::Passes(const Wrapping&, AnyKernel);
template Passes<Modular>::Passes(const Modular&, AnyKernel);

}  // namespace setfourier::detail
