// Series of 32-bit residues, or of integers modulo 2^64.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "../products/ranked_product.hpp"
#include "call.hpp"
#include "ranked_quotient.hpp"
#include "recursions.hpp"

namespace setfourier::detail {

/// Constant terms have been checked: 0 for exp, 1 for log, and a unit for a divisor.
template <class Ring>
class RingAlgebra {
 public:
  using Value = typename Ring::Scalar;

  explicit RingAlgebra(const Ring& ring) : ring_(ring), lanes_(ring) {}

  [[nodiscard]] Value number(std::uint64_t whole) const {
    if constexpr (is_modular<Ring>) whole %= ring_.modulus;
    return static_cast<Value>(whole);
  }

  [[nodiscard]] Value exp(Value /*zero*/) const { return 1; }
  [[nodiscard]] Value log(Value /*one*/) const { return 0; }
  [[nodiscard]] Value times(Value a, Value b) const { return lanes_.multiply(a, b); }

  [[nodiscard]] auto horner_step(Value x) const {
    if constexpr (is_modular<Ring>) {
      return [this, factor = ring_.factor(x), loop = SETFOURIER_DETAIL_ACTIVE(scale_and_add<Ring>)](
                 const Value* a, const Value* b, Value* target, std::size_t count) {
        loop(ring_, a, factor, b, target, count);
      };
    } else {
      return HornerStep<Value>{x};
    }
  }

  void add(Value* sums, const Value* terms, std::size_t count) const {
    if (count >= cell_size)
      return SETFOURIER_DETAIL_ACTIVE(combine_planes<1, Ring>)(ring_, sums, terms, sums, count);
    for (std::size_t i = 0; i < count; ++i) sums[i] = lanes_.add(sums[i], terms[i]);
  }

  void multiply(const Value* f, const Value* g, Value* target, unsigned n,
                const Context& context) const {
    RankedProduct<Ring>(ring_, n).run({f, 1}, {g, 1}, target, 1, context.threads, context.watcher);
  }

  /// The bytes of scratch that a product with the upper half of f takes at least.
  [[nodiscard]] std::size_t least_scratch(const Value* /*f*/, unsigned n) const {
    return RankedProduct<Ring>(ring_, n - 1).work_size(1) * sizeof(Value);
  }

  /// Turns the dividend into the quotient.
  void divide(Value* y, const Value* g, unsigned n, Quotient /*kind*/,
              const Context& context) const {
    if (n <= cell_elements) return divide_directly(y, g, std::size_t{1} << n);
    std::array<Value, cell_size> inverse{1};
    divide_directly(inverse.data(), g, cell_size);
    RankedQuotient<Ring>(ring_, g, inverse.data(), n, context.threads).run(y, context.watcher);
  }

 private:
  void divide_directly(Value* y, const Value* g, std::size_t length) const {
    // Without a modulus, g[0] is 1 or -1.
    Value inverse = g[0];
    if constexpr (is_modular<Ring>) inverse = static_cast<Value>(ring_.inverse(g[0]));
    for (std::size_t set = 0; set < length; ++set) {
      for (std::size_t part = set; part != 0; part = (part - 1) & set)
        y[set] = lanes_.subtract(y[set], times(y[set - part], g[part]));
      y[set] = times(y[set], inverse);
    }
  }

  Ring ring_;
  baseline::Lanes<Ring, 1> lanes_;
};

}  // namespace setfourier::detail
