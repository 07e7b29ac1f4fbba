// Subset convolution in O(n^2 2^n), depth-first.
//
// At each set B, let F_B(t) be the sum of f[Q] t^|Q| over Q in B. The result at A is the
// coefficient of t^|A| in the Möbius transform of F_B G_B. Instead of tabulating all polynomials,
// a recursion decides B one element at a time, from the highest. A node that has taken `rank` of
// `depth` elements holds polynomials of degree `rank` only, and only the coefficients of degree
// `rank` to `depth` of its result are ever read. Its data halves with each level, so nearly all the
// work is in cache. The top levels are replaced by direct sums, which gives independent tasks.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <vector>

#include "../simd/targets.hpp"
#include "../support/buffer.hpp"
#include "../support/parallel.hpp"
#include "operand.hpp"
#include "watcher.hpp"

namespace setfourier::detail {

template <class Ring>
class RankedProduct {
 public:
  using T = typename Ring::Scalar;

  RankedProduct(const Ring& ring, unsigned n)
      : ring_(ring),
        n_(n),
        levels_(std::max(n, cell_elements) - cell_elements),
        top_(n >= shortest_split ? split_elements : 0),
        cells_(std::size_t{1} << (levels_ - top_)) {
    if constexpr (is_vectorised<Ring>) {
      loops_ = {SETFOURIER_DETAIL_ACTIVE(ranked_node<Ring>),
                SETFOURIER_DETAIL_ACTIVE(accumulate_cells<0, 1, Ring>),
                SETFOURIER_DETAIL_ACTIVE(accumulate_cells<1, 1, Ring>),
                SETFOURIER_DETAIL_ACTIVE(accumulate_cells<1, -1, Ring>)};
    } else {
      loops_ = {baseline::ranked_node<Ring>, baseline::accumulate_cells<0, 1, Ring>,
                baseline::accumulate_cells<1, 1, Ring>, baseline::accumulate_cells<1, -1, Ring>};
    }
    // The path that takes every element needs the most.
    for (unsigned depth = top_; depth <= levels_; ++depth) {
      workspace_size_ += 2 * cell_size * (depth + 1) << (levels_ - depth);
    }
    workspace_size_ += cells_ * (levels_ + 1) * cell_size;
    for (std::size_t set = 0; set < tasks(); ++set) {
      kept_at_.push_back(kept_size_);
      kept_size_ += (top_ - size_of(set) + 1) * cells_ * cell_size;
    }
  }

  /// The target may be an operand with a row for each signal. Modular operands are residues.
  void run(Operand<T> f, Operand<T> g, T* target, std::size_t batch, int requested_threads,
           const Watcher& watcher) const {
    const std::size_t length = std::size_t{1} << n_;
    for_each_row(batch, requested_threads, watcher, [&](std::size_t row, const Crew& crew) {
      run_one(f.signal(row, length), g.signal(row, length), target + row * length, crew);
    });
  }

  /// What one signal is computed with.
  struct Crew {
    /// Between runs, the first three operands' worth of scratch are free for any use.
    T* scratch;
    /// A place in the scratch, beyond those three, that can serve as a run's target.
    T* spare_target;
    int threads;
    PartWatcher watcher;
  };

  /// Calls body(row, crew) for each row. Short signals are shared among the threads whole.
  template <class Body>
  void for_each_row(std::size_t batch, int requested_threads, const Watcher& watcher,
                    const Body& body) const {
    const std::size_t length = std::size_t{1} << n_;
    const int threads = threads_for(batch * length * sizeof(T) * (n_ + 1), requested_threads);
    if (top_ == 0) {
      const std::size_t rows = ceil_div(scan_piece, length);
      const std::size_t size = workspace_size_ + cells_ * cell_size;
      const Buffer<T> memory(static_cast<std::size_t>(threads) * size);
      return parallel_for(
          ceil_div(batch, rows), threads, [&](std::size_t task, std::size_t thread) {
            if (thread == 0) PartWatcher{&watcher}(task * rows, batch);
            T* const scratch = memory.data() + thread * size;
            const Crew crew{scratch, scratch + workspace_size_, 1, {}};
            for (std::size_t row = task * rows; row < std::min(batch, (task + 1) * rows); ++row)
              body(row, crew);
          });
    }
    const std::size_t budget = std::max(most_operands * length, unlimited_bytes / sizeof(T));
    const std::size_t teams = std::min(
        {static_cast<std::size_t>(threads), tasks(), (budget - kept_size_) / workspace_size_});
    const Buffer<T> memory(kept_size_ + teams * workspace_size_);
    for (std::size_t row = 0; row < batch; ++row) {
      body(row, Crew{memory.data(), memory.data() + kept_size_, static_cast<int>(teams),
                     PartWatcher{&watcher, row, batch}});
    }
  }

  /// The target may be an operand. It changes only once the watcher can no longer throw.
  void run_one(const T* f, const T* g, T* target, const Crew& crew) const {
    if (top_ == 0) return run_short(f, g, target, crew.scratch);
    parallel_for(tasks(), crew.threads, [&](std::size_t task, std::size_t thread) {
      if (thread == 0) crew.watcher(task, tasks());
      // The larger sets take longer, so they go first.
      run_task(f, g, tasks() - 1 - task, crew.scratch,
               crew.scratch + kept_size_ + thread * workspace_size_);
    });
    parallel_pieces(cells_, strip_cells, crew.threads, [&](std::size_t first, std::size_t cells) {
      assemble(crew.scratch, target, first, cells);
    });
  }

 private:
  /// 32 tasks: enough to balance threads, for 7.6 reads of each operand. The split must not depend
  /// on the thread count, or the rounding would.
  static constexpr unsigned split_elements = 5;
  static constexpr unsigned shortest_split = 14;
  /// Threads are left out rather than take more than 15 operands' worth of scratch, or 256 MiB.
  static constexpr std::size_t most_operands = 15;
  static constexpr std::size_t unlimited_bytes = std::size_t{256} << 20U;
  /// The direct sums go by strips that stay in the first-level cache.
  static constexpr std::size_t strip_cells = 64;

  using Accumulate = void (*)(const Ring&, const T*, std::size_t, T*, std::size_t, std::size_t);
  struct Loops {
    void (*node)(const Ring&, const Node<T>&);
    Accumulate assign, add, subtract;
  };

  static unsigned size_of(std::size_t set) { return static_cast<unsigned>(std::popcount(set)); }
  [[nodiscard]] std::size_t tasks() const { return std::size_t{1} << top_; }

  void run_short(const T* f, const T* g, T* target, T* scratch) const {
    const std::size_t length = std::size_t{1} << n_;
    T* const left = scratch;
    T* const right = left + cells_ * cell_size;
    T* const result = right + cells_ * cell_size;
    const std::size_t stride = (levels_ + 1) * cell_size;
    const bool padded = length < cell_size;
    if (padded) {
      std::fill_n(left, 2 * cell_size, T{});
      std::copy_n(f, length, left);
      std::copy_n(g, length, right);
    }
    loops_.node(ring_, {padded ? left : f, padded ? right : g, result, stride,
                        result + cells_ * stride, 0, 0, levels_});
    if (padded) {
      std::copy_n(result, length, target);
    } else {
      loops_.assign(ring_, result, stride, target, cell_size, cells_);
    }
  }

  /// For each cell, the polynomial of the top elements in `set`.
  void gather(const T* operand, std::size_t set, T* polynomials) const {
    const std::size_t stride = (size_of(set) + 1) * cell_size;
    for (std::size_t first = 0; first < cells_; first += strip_cells) {
      std::size_t started = 0;
      for (std::size_t subset = 0; subset <= set; ++subset) {
        if ((subset & set) != subset) continue;
        const unsigned degree = size_of(subset);
        ((started >> degree & 1U) != 0 ? loops_.add : loops_.assign)(
            ring_, operand + (subset * cells_ + first) * cell_size, cell_size,
            polynomials + first * stride + degree * cell_size, stride, strip_cells);
        started |= std::size_t{1} << degree;
      }
    }
  }

  void run_task(const T* f, const T* g, std::size_t set, T* kept, T* workspace) const {
    const unsigned rank = size_of(set);
    const std::size_t size = cells_ * (rank + 1) * cell_size;
    const std::size_t stride = (levels_ - rank + 1) * cell_size;
    T* const result = workspace + 2 * size;
    gather(f, set, workspace);
    gather(g, set, workspace + size);
    loops_.node(ring_, {workspace, workspace + size, result, stride, result + cells_ * stride, rank,
                        top_, levels_ - top_});
    for (std::size_t first = 0; first < cells_; first += strip_cells) {
      for (unsigned i = 0; i <= top_ - rank; ++i) {
        loops_.assign(ring_, result + first * stride + i * cell_size, stride,
                      kept + kept_at_[set] + (i * cells_ + first) * cell_size, cell_size,
                      strip_cells);
      }
    }
  }

  /// The Möbius transform over the top elements, at the one degree that each set needs.
  void assemble(const T* kept, T* target, std::size_t first, std::size_t cells) const {
    for (std::size_t set = 0; set < tasks(); ++set) {
      for (std::size_t removed = 0; removed <= set; ++removed) {
        if ((removed & set) != removed) continue;
        const unsigned gap = size_of(removed);
        const Accumulate step = gap == 0       ? loops_.assign
                                : gap % 2 == 0 ? loops_.add
                                               : loops_.subtract;
        step(ring_, kept + kept_at_[set ^ removed] + (gap * cells_ + first) * cell_size, cell_size,
             target + (set * cells_ + first) * cell_size, cell_size, cells);
      }
    }
  }

  Ring ring_;
  unsigned n_, levels_, top_;
  std::size_t cells_;
  Loops loops_{};
  std::size_t workspace_size_ = 0;
  std::size_t kept_size_ = 0;
  std::vector<std::size_t> kept_at_;
};

}  // namespace setfourier::detail
