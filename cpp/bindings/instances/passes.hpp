// The kernels that the module offers. Their loops are compiled once, in the passes_*.cpp files,
// which build side by side.
#pragma once

#include <setfourier/detail/engine/passes.hpp>

namespace setfourier::detail {

using AnyKernel =
    OneOf<model_kernels[0].forward, model_kernels[1].forward, model_kernels[2].forward,
          model_kernels[3].forward, hadamard, subset_sums, subset_differences, superset_sums,
          superset_differences, model_kernels[0].shift, model_kernels[1].shift,
          model_kernels[2].shift, model_kernels[3].shift, model_kernels[4].shift>;
using AnySums = OneOf<subset_sums, superset_sums>;

extern template Passes<Plain<float>>::Passes(const Plain<float>&, AnyKernel);
extern template Passes<Plain<double>>::Passes(const Plain<double>&, AnyKernel);
extern template Passes<Wrapping>::Passes(const Wrapping&, AnyKernel);
extern template Passes<Modular>::Passes(const Modular&, AnyKernel);
extern template Passes<Plain<std::uint32_t>>::Passes(const Plain<std::uint32_t>&, AnyKernel);
extern template Passes<Residues<std::uint32_t>>::Passes(const Residues<std::uint32_t>&, AnyKernel);

// For the guard of the subset convolution.
extern template Passes<Plain<double>>::Passes(const Plain<double>&, OneOf<subset_sums>);

extern template Passes<Tropical<float, true>>::Passes(const Tropical<float, true>&, AnySums);
extern template Passes<Tropical<float, false>>::Passes(const Tropical<float, false>&, AnySums);
extern template Passes<Tropical<double, true>>::Passes(const Tropical<double, true>&, AnySums);
extern template Passes<Tropical<double, false>>::Passes(const Tropical<double, false>&, AnySums);
extern template Passes<Tropical<std::int64_t, true>>::Passes(const Tropical<std::int64_t, true>&,
                                                             AnySums);
extern template Passes<Tropical<std::int64_t, false>>::Passes(const Tropical<std::int64_t, false>&,
                                                              AnySums);
extern template Passes<Tropical<std::int32_t, true>>::Passes(const Tropical<std::int32_t, true>&,
                                                             AnySums);
extern template Passes<Tropical<std::int32_t, false>>::Passes(const Tropical<std::int32_t, false>&,
                                                              AnySums);

}  // namespace setfourier::detail
