#include "passes.hpp"

namespace setfourier::detail {

template Passes<Plain<float>>::Passes(const Plain<float>&, AnyKernel);
template Passes<Plain<double>>::Passes(const Plain<double>&, AnyKernel);
template Passes<Plain<double>>::Passes(const Plain<double>&, OneOf<subset_sums>);
template Passes<Tropical<float, true>>::Passes(const Tropical<float, true>&, AnySums);
template Passes<Tropical<float, false>>::Passes(const Tropical<float, false>&, AnySums);
template Passes<Tropical<double, true>>::Passes(const Tropical<double, true>&, AnySums);
template Passes<Tropical<double, false>>::Passes(const Tropical<double, false>&, AnySums);

}  // namespace setfourier::detail
