// What each element type needs for a subset convolution.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "../../options.hpp"
#include "../../subset_method.hpp"
#include "../engine/engine.hpp"
#include "../support/elements.hpp"
#include "direct_product.hpp"
#include "guarded_product.hpp"
#include "ranked_product.hpp"

namespace setfourier::detail {

/// The words' residues in 32 bits.
template <class Word>
Buffer<std::uint32_t> narrow_residues(const Residues<Word>& ring, const Word* values,
                                      std::size_t count, int threads) {
  constexpr std::size_t run = 1024;
  Buffer<std::uint32_t> residues(count);
  parallel_pieces(count, scan_piece, threads_for(count * sizeof(Word), threads),
                  [&](std::size_t begin, std::size_t piece) {
                    alignas(widest_vector_bytes) Word room[run];
                    for (std::size_t at = begin; at < begin + piece; at += run) {
                      const std::size_t length = std::min(run, count - at);
                      const Source<std::uint32_t> words(
                          as_residues(ring, values + at, room, length),
                          sizeof(Word) == 8 ? Stored::int64 : Stored::int32);
                      words.read(residues.data() + at, length);
                    }
                  });
  return residues;
}

/// The ranked sums of residues need only 32 bits, whatever the words that they come in.
template <class Word>
void ranked_residues(const Residues<Word>& ring, Operand<Word> f, Operand<Word> g, Word* target,
                     Shape shape, int threads, const Watcher& watcher, FinishedRows* finished) {
  using Narrow = Residues<std::uint32_t>;
  const Buffer<std::uint32_t> left = narrow_residues(ring, f.data, f.rows << shape.n, threads);
  const Buffer<std::uint32_t> right = narrow_residues(ring, g.data, g.rows << shape.n, threads);
  const RankedProduct<Narrow> ranked(Narrow{static_cast<const Modulus&>(ring)}, shape.n);
  const std::size_t length = shape.signal_size();
  const auto run_row = [&](std::size_t row, const auto& workspace) {
    std::uint32_t* const narrow = workspace.spare_target.data();
    ranked.run_one(f.at(left.data()).signal(row, length), g.at(right.data()).signal(row, length),
                   narrow, workspace);
    convert_all({narrow, Stored::int32}, target + row * length, length, workspace.threads);
  };
  ranked.for_each_row(shape.batch, threads, watcher, finished, run_row);
}

/// Points the operand at residues. Returns their buffer, which is empty if it held only those.
template <class Word>
Buffer<Word> reduce_operand(const Residues<Word>& ring, Operand<Word>& operand, unsigned n) {
  const std::size_t count = operand.rows << n;
  if (SETFOURIER_DETAIL_ACTIVE(all_below<Word>)(ring.modulus, operand.data, count))
    return Buffer<Word>(0);
  Buffer<Word> residues(count);
  operand.data = as_residues(ring, operand.data, residues.data(), count);
  return residues;
}

/// The product in one ring. Only floating point needs a guard.
template <class Ring, class T>
SubsetOutcome subset_product_in(const Ring& ring, Operand<T> f, Operand<T> g, T* target,
                                Shape shape, SubsetMethod method, int threads,
                                const Watcher& watcher, FinishedRows* finished = nullptr) {
  if constexpr (std::is_floating_point_v<T>) {
    return guarded_product(f, g, target, shape, method, threads, watcher, finished);
  } else if constexpr (is_modular<Ring>) {
    if (method != SubsetMethod::direct) {
      ranked_residues(ring, f, g, target, shape, threads, watcher, finished);
    } else {
      const Buffer<T> left = reduce_operand(ring, f, shape.n);
      const Buffer<T> right = reduce_operand(ring, g, shape.n);
      DirectProduct<Ring>(ring, shape.n).run(f, g, target, shape.batch, threads, watcher, finished);
    }
  } else if (method == SubsetMethod::direct) {
    DirectProduct<Ring>(ring, shape.n).run(f, g, target, shape.batch, threads, watcher, finished);
  } else {
    RankedProduct<Ring>(ring, shape.n).run(f, g, target, shape.batch, threads, watcher, finished);
  }
  return SubsetOutcome::vouched;
}

template <class T>
Buffer<std::int64_t> widened_copy(Operand<T> operand, unsigned n, int threads) {
  Buffer<std::int64_t> words(operand.rows << n);
  convert_all({operand.data, Stored::int32}, scalars(words.data()), operand.rows << n, threads);
  return words;
}

/// One part of each element, as `Wide`.
template <class Wide, class T>
Buffer<Wide> widened_part(Operand<T> operand, unsigned n, std::size_t part) {
  Buffer<Wide> values(operand.rows << n);
  for (std::size_t i = 0; i < operand.rows << n; ++i) {
    values.data()[i] = scalars(operand.data)[i * Element<T>::parts + part];
  }
  return values;
}

/// Floats are widened, as the ranked product cancels severely. A complex product is four real ones.
template <class T>
SubsetOutcome subset_product_by_parts(Operand<T> f, Operand<T> g, T* target, Shape shape,
                                      SubsetMethod method, int threads, const Watcher& watcher) {
  using Scalar = typename Element<T>::Scalar;
  using Wide = std::conditional_t<std::is_same_v<Scalar, float>, double, Scalar>;
  constexpr std::size_t real_products = Element<T>::parts * Element<T>::parts;
  const Staged staged(real_products * shape.size() * sizeof(Wide));
  SubsetOutcome worst = SubsetOutcome::vouched;
  const auto product = [&](std::size_t f_part, std::size_t g_part) {
    Buffer<Wide> left = widened_part<Wide>(f, shape.n, f_part);
    const Buffer<Wide> right = widened_part<Wide>(g, shape.n, g_part);
    const Operand<Wide> first = f.at(left.data());
    Buffer<Wide> result = f.rows == shape.batch ? std::move(left) : Buffer<Wide>(shape.size());
    worst = std::max(worst, subset_product_in(Plain<Wide>{}, first, g.at(right.data()),
                                              result.data(), shape, method, threads, watcher));
    return result;
  };
  const Buffer<Wide> real = product(0, 0);
  if constexpr (Element<T>::parts == 1) {
    for (std::size_t i = 0; i < shape.size(); ++i) target[i] = static_cast<T>(real.data()[i]);
  } else {
    const Buffer<Wide> square = product(1, 1);
    const Buffer<Wide> first = product(0, 1);
    const Buffer<Wide> second = product(1, 0);
    for (std::size_t i = 0; i < shape.size(); ++i) {
      target[i] = {static_cast<Scalar>(real.data()[i] - square.data()[i]),
                   static_cast<Scalar>(first.data()[i] + second.data()[i])};
    }
  }
  return worst;
}

template <class T>
SubsetOutcome subset_product(Operand<T> f, Operand<T> g, T* target, Shape shape,
                             SubsetMethod method, const Options& options,
                             const Watcher& watcher = {}, FinishedRows* finished = nullptr) {
  check_modulus_applies<T>(options.modulus);
  if (shape.batch == 0) return SubsetOutcome::vouched;
  if constexpr (std::is_integral_v<T> && sizeof(T) == 4) {
    if (options.modulus != 0 && method != SubsetMethod::direct) {
      ranked_residues(Residues<std::uint32_t>(options.modulus), f.at(scalars(f.data)),
                      g.at(scalars(g.data)), scalars(target), shape, options.threads, watcher,
                      finished);
      return SubsetOutcome::vouched;
    }
    compute_narrowed(scalars(target), shape.size(), options.threads, [&](std::uint64_t* words) {
      const Buffer<std::int64_t> left = widened_copy(f, shape.n, options.threads);
      const Buffer<std::int64_t> right = widened_copy(g, shape.n, options.threads);
      subset_product(f.at(left.data()), g.at(right.data()), reinterpret_cast<std::int64_t*>(words),
                     shape, method, options, watcher);
    });
    return SubsetOutcome::vouched;
  } else if constexpr (std::is_integral_v<T>) {
    const auto left = f.at(scalars(f.data));
    const auto right = g.at(scalars(g.data));
    const auto compute = [&](const auto& ring, std::uint64_t* result) {
      subset_product_in(ring, left, right, result, shape, method, options.threads, watcher,
                        result == scalars(target) ? finished : nullptr);
    };
    if (options.modulus != 0) {
      compute(Modular(options.modulus), scalars(target));
    } else {
      compute_exactly(scalars(target), shape.size(),
                      product_bits(as_source(f), as_source(g), shape.n, false, 0, options.threads),
                      0, options.threads, compute);
    }
    return SubsetOutcome::vouched;
  } else if constexpr (std::is_same_v<T, float> || Element<T>::parts == 2) {
    return subset_product_by_parts(f, g, target, shape, method, options.threads, watcher);
  } else {
    return subset_product_in(Plain<T>{}, f, g, target, shape, method, options.threads, watcher,
                             finished);
  }
}

}  // namespace setfourier::detail
