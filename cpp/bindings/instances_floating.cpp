#include "instances.hpp"

namespace setfourier::detail {

template Passes<Plain<float>>::Passes(const Plain<float>&, AnyKernel);
template Passes<Plain<double>>::Passes(const Plain<double>&, AnyKernel);

}  // namespace setfourier::detail
