// All that differs between the models: 2x2 matrices with entries 0, 1 and -1.
#pragma once

#include <array>
#include <cstddef>
#include <stdexcept>
#include <string>

#include "../../model.hpp"

namespace setfourier::detail {

/// Maps the pair (without, with) to (a * without + b * with, c * without + d * with).
struct Kernel {
  int a, b, c, d;

  [[nodiscard]] constexpr bool dense() const { return a != 0 && b != 0 && c != 0 && d != 0; }
  friend constexpr bool operator==(const Kernel&, const Kernel&) = default;
};

inline constexpr Kernel hadamard{1, 1, 1, -1};
inline constexpr Kernel subset_sums{1, 0, 1, 1};
inline constexpr Kernel subset_differences{1, 0, -1, 1};
inline constexpr Kernel superset_sums{1, 1, 0, 1};
inline constexpr Kernel superset_differences{1, -1, 0, 1};

/// Where `inverse` is dense, it still lacks the factor 1/2.
struct ModelKernels {
  Kernel shift, forward, inverse, response;
};

inline constexpr std::array<ModelKernels, 5> model_kernels{{
    {{0, 0, 1, 1}, {1, 1, 1, 0}, {0, 1, 1, -1}, {1, 1, 1, 0}},
    {{1, 1, 0, 0}, {1, 1, 0, -1}, {1, 1, 0, -1}, {1, 1, 1, 0}},
    {{1, 0, 1, 0}, {1, 0, 1, -1}, {1, 0, 1, -1}, {1, 1, 1, 0}},
    {{0, 1, 0, 1}, {0, 1, 1, -1}, {1, 1, 1, 0}, {1, 1, 1, 0}},
    {{0, 1, 1, 0}, hadamard, hadamard, hadamard},
}};

/// A run-time choice among kernels. Only the listed ones are compiled into the caller.
template <Kernel... Candidates>
struct OneOf {
  Kernel kernel;
};

template <Kernel Only>
inline constexpr OneOf<Only> just{Only};

inline const ModelKernels& kernels_of(Model model) {
  const int number = static_cast<int>(model);
  if (number < 1 || number > 5) {
    throw std::invalid_argument("model must be 1 to 5, got " + std::to_string(number));
  }
  return model_kernels[static_cast<std::size_t>(number) - 1];
}

template <Kernel ModelKernels::* Role>
auto kernel_of(Model model) {
  return OneOf<model_kernels[0].*Role, model_kernels[1].*Role, model_kernels[2].*Role,
               model_kernels[3].*Role, model_kernels[4].*Role>{kernels_of(model).*Role};
}

}  // namespace setfourier::detail
