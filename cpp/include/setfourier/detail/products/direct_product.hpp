// Subset convolution by its definition, in 3^n steps, for any pair of operations.
//
// The lowest 3 elements make a cell. Each of the 27 disjoint pairs of a cell's subsets has a sum of
// its own, which runs over the splits of the higher elements in increasing order; only at the end
// are the 27 united. So vectors need next to no shuffling, and their width changes no value. The
// next elements make a block, which stays in the first-level cache.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>

#include "../simd/targets.hpp"
#include "../support/buffer.hpp"
#include "../support/parallel.hpp"
#include "finished_rows.hpp"
#include "operand.hpp"
#include "watcher.hpp"

namespace setfourier::detail {

template <class Ring>
class DirectProduct {
 public:
  using T = typename Ring::Scalar;

  DirectProduct(const Ring& ring, unsigned n)
      : ring_(ring),
        n_(n),
        top_(n - std::min(n, block_elements)),
        cells_(ceil_div(std::size_t{1} << (n - top_), cell_size)) {
    if constexpr (is_vectorised<Ring>) {
      add_ = SETFOURIER_DETAIL_ACTIVE(add_disjoint_pairs<Ring>);
      unite_ = SETFOURIER_DETAIL_ACTIVE(unite_disjoint_pairs<Ring>);
    } else {
      add_ = baseline::add_disjoint_pairs<Ring>;
      unite_ = baseline::unite_disjoint_pairs<Ring>;
    }
  }

  /// The target may be an operand with a row for each signal. Modular operands are residues.
  void run(Operand<T> f, Operand<T> g, T* target, std::size_t batch, int requested_threads,
           const Watcher& watcher, FinishedRows* finished = nullptr) const {
    const std::size_t length = std::size_t{1} << n_;
    const int threads = threads_for(batch * length * sizeof(T) * (n_ + 1), requested_threads);
    if (n_ >= shortest_split) {
      const bool is_in_place = finished != nullptr && finished->is_in_place();
      return share_rows(batch, 1, 1, watcher, finished, [&](std::size_t row, std::size_t) {
        run_one(f.signal(row, length), g.signal(row, length), target + row * length, threads,
                {&watcher, row, batch}, is_in_place);
      });
    }
    const Buffer<T> memory(static_cast<std::size_t>(threads) * sums_size());
    share_rows(batch, rows_per_task(batch, length, threads), threads, watcher, finished,
               [&](std::size_t row, std::size_t thread) {
                 run_short(f.signal(row, length), g.signal(row, length), target + row * length,
                           memory.data() + thread * sums_size());
               });
  }

  /// One signal. If the target is an operand, or `is_in_place` says that an operand is a copy of
  /// it, it changes only once the watcher can no longer throw.
  void run_one(const T* f, const T* g, T* target, int threads, const PartWatcher& watcher,
               bool is_in_place = false) const {
    const Buffer<T> memory(static_cast<std::size_t>(threads) * sums_size());
    if (n_ < shortest_split) return run_short(f, g, target, memory.data());
    const Buffer<T> spare(is_in_place || target == f || target == g ? std::size_t{1} << n_ : 0);
    T* const result = spare.data() != nullptr ? spare.data() : target;
    const std::size_t blocks = std::size_t{1} << top_;
    const double all_splits = std::pow(3.0, top_);
    std::atomic<std::size_t> splits{0};
    parallel_for(blocks, threads, [&](std::size_t task, std::size_t thread) {
      // The larger sets take longer, so they go first.
      run_block(f, g, blocks - 1 - task, result, memory.data() + thread * sums_size(), [&] {
        const std::size_t done = splits.fetch_add(1, std::memory_order_relaxed);
        if (thread == 0) watcher(static_cast<double>(done) / all_splits);
      });
    });
    if (result != target) std::copy_n(result, std::size_t{1} << n_, target);
  }

 private:
  /// Two blocks of 64-bit words take 32 KiB.
  static constexpr unsigned block_elements = 11;
  /// Shorter signals are shared among the threads whole.
  static constexpr unsigned shortest_split = 14;

  /// In whole cache lines, so that threads share none.
  [[nodiscard]] std::size_t sums_size() const {
    return ceil_div(cells_ * most_pair_sums, cell_size) * cell_size;
  }

  /// A block is read only for its supersets, so going downwards works in place.
  void run_short(const T* f, const T* g, T* target, T* sums) const {
    if (n_ < cell_elements) return run_part_of_a_cell(f, g, target, sums);
    for (std::size_t set = std::size_t{1} << top_; set-- > 0;)
      run_block(f, g, set, target, sums, [] {});
  }

  void run_part_of_a_cell(const T* f, const T* g, T* target, T* sums) const {
    const std::size_t length = std::size_t{1} << n_;
    std::array<T, cell_size> left{};
    std::array<T, cell_size> right{};
    std::copy_n(f, length, left.begin());
    std::copy_n(g, length, right.begin());
    run_block(left.data(), right.data(), 0, left.data(), sums, [] {});
    std::copy_n(left.begin(), length, target);
  }

  template <class Tick>
  void run_block(const T* f, const T* g, std::size_t set, T* target, T* sums,
                 const Tick& after_each_split) const {
    const std::size_t block = cells_ * cell_size;
    std::size_t subset = 0;
    do {
      add_(ring_, f + subset * block, g + (set - subset) * block, sums, cells_, subset == 0);
      after_each_split();
      subset = (subset - set) & set;  // The next subset upwards, or 0 after the last.
    } while (subset != 0);
    unite_(ring_, sums, target + set * block, cells_);
  }

  Ring ring_;
  unsigned n_;
  /// The number of elements above a block, and of cells in one.
  unsigned top_;
  std::size_t cells_;
  void (*add_)(const Ring&, const T*, const T*, T*, std::size_t, bool) = nullptr;
  void (*unite_)(const Ring&, const T*, T*, std::size_t) = nullptr;
};

}  // namespace setfourier::detail
