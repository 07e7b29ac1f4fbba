// Subset convolution in O(n^2 2^n), depth-first.
//
// At each set B, let F_B(t) be the sum of f[Q] t^|Q| over Q in B. The result at A is the
// coefficient of t^|A| in the Möbius transform of F_B G_B. Instead of tabulating all polynomials,
// a recursion decides B one element at a time, from the highest. A node that has taken `rank` of
// `depth` elements holds polynomials of degree `rank` only, and only the coefficients of degree
// `rank` to `depth` of its result are ever read. Its data halves with each level, so nearly all the
// work is in cache.
//
// Threads share the top of the tree: first the entries of each node, then the nodes of a few
// levels, and then the subtrees below those. Every sum keeps its place, so the values do not depend
// on that.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "../simd/targets.hpp"
#include "../support/buffer.hpp"
#include "../support/parallel.hpp"
#include "finished_rows.hpp"
#include "operand.hpp"
#include "watcher.hpp"

namespace setfourier::detail {

/// How tasks are run. The benchmarks replace it, to record their times.
struct InParallel {
  static int threads(std::size_t bytes, int requested) { return threads_for(bytes, requested); }

  template <class Body>
  static void run(std::size_t tasks, int threads, const Body& body) {
    parallel_for(tasks, threads, body);
  }
};

template <class Ring, class Tasks = InParallel>
class RankedProduct {
 public:
  using T = typename Ring::Scalar;

  RankedProduct(const Ring& ring, unsigned n)
      : ring_(ring), n_(n), levels_(std::max(n, cell_elements) - cell_elements) {
    if constexpr (is_vectorised<Ring>) {
      node_ = SETFOURIER_DETAIL_ACTIVE(ranked_node<Ring>);
      take_ = SETFOURIER_DETAIL_ACTIVE(take_element<Ring>);
      subtract_ = SETFOURIER_DETAIL_ACTIVE(subtract_lower<Ring>);
    } else {
      node_ = baseline::ranked_node<Ring>;
      take_ = baseline::take_element<Ring>;
      subtract_ = baseline::subtract_lower<Ring>;
    }
  }

  /// The target may be an operand with a row for each signal. Modular operands are residues.
  void run(Operand<T> f, Operand<T> g, T* target, std::size_t batch, int requested_threads,
           const Watcher& watcher, FinishedRows* finished = nullptr) const {
    const std::size_t length = std::size_t{1} << n_;
    for_each_row(batch, requested_threads, watcher, finished,
                 [&](std::size_t row, const Workspace& workspace) {
                   run_one(f.signal(row, length), g.signal(row, length), target + row * length,
                           workspace);
                 });
  }

  /// The scratch memory, threads and progress callback for one signal.
  struct Workspace {
    /// Between runs, the first three operands' worth of scratch are free for any use.
    DeferredBuffer<T> scratch;
    /// A place apart from that, which can serve as a run's target. A run in place overwrites it.
    DeferredBuffer<T> spare_target;
    int threads;
    PartWatcher watcher;
  };

  /// The entries of a workspace's scratch.
  [[nodiscard]] std::size_t work_size(int threads) const {
    const unsigned first = levels_in_turn(threads);
    const unsigned last = first + shared_levels(threads);
    std::size_t size = path_size<T>(0, levels_, first);
    for (unsigned depth = first; depth < last; ++depth) {
      for (std::size_t path = 0; path < std::size_t{1} << (depth - first); ++path)
        size += split_size<T>(first + static_cast<unsigned>(std::popcount(path)), levels_ - depth);
    }
    size += static_cast<std::size_t>(threads) * subtree_size(last, levels_ - last);
    return std::max(ceil_div(size, cache_line_bytes) * cache_line_bytes, 3 * plane_size());
  }

  /// Calls body(row, workspace) for each row. Short signals are shared among the threads whole.
  template <class Body>
  void for_each_row(std::size_t batch, int requested_threads, const Watcher& watcher,
                    FinishedRows* finished, const Body& body) const {
    const std::size_t length = std::size_t{1} << n_;
    const int threads =
        Tasks::threads(batch * length * sizeof(double) * (n_ + 1), requested_threads);
    if (n_ < (batch == 1 ? shortest_lone_split : shortest_split)) {
      const std::size_t work = work_size(1);
      const std::size_t size = work + plane_size();
      const Buffer<T> memory(static_cast<std::size_t>(threads) * size);
      return share_rows(batch, rows_per_task(batch, length, threads), threads, watcher, finished,
                        [&](std::size_t row, std::size_t thread) {
                          T* const own = memory.data() + thread * size;
                          body(row,
                               Workspace{DeferredBuffer(own), DeferredBuffer(own + work), 1, {}});
                        });
    }
    int team = std::min(threads, 1 << most_shared_levels);
    // Fewer threads need less scratch, and give the same values.
    while (team > 1 && !has_room((work_size(team) + plane_size()) * sizeof(T))) team /= 2;
    Workspace workspace{
        DeferredBuffer<T>(work_size(team)), DeferredBuffer<T>(plane_size()), team, {}};
    share_rows(batch, 1, 1, watcher, finished, [&](std::size_t row, std::size_t /*thread*/) {
      workspace.watcher = {&watcher, row, batch};
      body(row, workspace);
    });
  }

  /// If the target is an operand, it changes only once the watcher can no longer throw.
  void run_one(const T* f, const T* g, T* target, const Workspace& workspace) const {
    const std::size_t length = std::size_t{1} << n_;
    const bool is_padded = length < cell_size;
    T* const scratch = workspace.scratch.data();
    if (is_padded) {
      std::fill_n(scratch, 2 * cell_size, T{});
      f = std::copy_n(f, length, scratch) - length;
      g = std::copy_n(g, length, scratch + cell_size) - length;
    }
    std::array<T*, most_degrees> result;  // NOLINT(*-member-init)
    result[0] = is_padded || target == f || target == g ? workspace.spare_target.data() : target;
    const Node<T> root{&f, &g, result.data(), scratch, 0, 0, levels_};
    if (n_ < shortest_split && workspace.threads == 1) {
      node_(ring_, root);
    } else {
      descend(root, 0, workspace);
    }
    if (result[0] == target) return;
    Tasks::run(ceil_div(length, scan_piece), workspace.threads, [&](std::size_t task, std::size_t) {
      const std::size_t at = task * scan_piece;
      std::copy_n(result[0] + at, std::min(scan_piece, length - at), target + at);
    });
  }

 private:
  static constexpr unsigned shortest_split = 14;
  /// Without other rows to work on, a second thread saves a fifth here (fitted on a Xeon).
  static constexpr unsigned shortest_lone_split = 13;
  /// With 256 subtrees at a time, the scratch stays below 12 operands from n = 20 on.
  static constexpr unsigned most_shared_levels = 8;
  /// Threads share a node's planes in strips of this many entries.
  static constexpr std::size_t strip = 4096;

  using Step = void (*)(const Ring&, const Split<T>&, std::size_t, std::size_t);

  /// The nodes of the first levels run one after another, which saves memory and lets the watcher
  /// see progress.
  [[nodiscard]] unsigned levels_in_turn(int threads) const {
    if (threads == 1 || n_ >= 24) return std::min(levels_, 5U);
    return std::clamp(n_, 17U, 20U) - 17;
  }

  /// Eight subtrees a thread, as their costs differ.
  static unsigned shared_levels(int threads) {
    const auto bits = static_cast<unsigned>(std::bit_width(static_cast<unsigned>(threads) - 1));
    return threads == 1 ? 0 : std::min(bits + 3, most_shared_levels);
  }

  [[nodiscard]] std::size_t plane_size() const { return cell_size << levels_; }

  /// In whole cache lines, so that threads share none.
  static std::size_t subtree_size(unsigned rank, unsigned remaining) {
    return ceil_div(path_size<T>(rank, remaining, remaining), cache_line_bytes) * cache_line_bytes;
  }

  /// `path` has a bit for each element that the node has passed.
  void descend(const Node<T>& node, std::size_t path, const Workspace& workspace) const {
    if (node.depth == levels_in_turn(workspace.threads))
      return share_subtrees(node, path, workspace);
    Split<T> split;
    split.of(node);
    descend(split.lower, 2 * path, workspace);
    share_strips(take_, {&split, 1}, workspace.threads);
    descend(split.upper, 2 * path + 1, workspace);
    share_strips(subtract_, {&split, 1}, workspace.threads);
  }

  /// Does a step on some splits of one level.
  void share_strips(Step step, std::span<const Split<T>> splits, int threads) const {
    const std::size_t half = splits[0].half;
    const std::size_t length = std::min(half, strip);
    Tasks::run(splits.size() * (half / length), threads, [&](std::size_t task, std::size_t) {
      step(ring_, splits[task * length / half], task * length % half, length);
    });
  }

  /// Splits some levels breadth-first, runs the subtrees side by side, and joins them again.
  void share_subtrees(const Node<T>& top, std::size_t path, const Workspace& workspace) const {
    const unsigned levels = shared_levels(workspace.threads);
    std::vector<Split<T>> splits((std::size_t{1} << levels) - 1);
    const auto splits_of = [&](unsigned level) {
      return std::span(splits).subspan((std::size_t{1} << level) - 1, std::size_t{1} << level);
    };
    std::vector<Node<T>> nodes{top};
    T* free = top.scratch;
    for (unsigned level = 0; level < levels; ++level) {
      std::vector<Node<T>> children;
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        nodes[i].scratch = free;
        free += split_size<T>(nodes[i].rank, nodes[i].remaining);
        Split<T>& split = splits_of(level)[i];
        split.of(nodes[i]);
        children.insert(children.end(), {split.lower, split.upper});
      }
      share_strips(take_, splits_of(level), workspace.threads);
      nodes = std::move(children);
    }

    // The higher ranks take longer, so they go first.
    std::ranges::stable_sort(nodes, std::greater{}, &Node<T>::rank);
    const std::size_t room = subtree_size(top.depth + levels, top.remaining - levels);
    Tasks::run(nodes.size(), workspace.threads, [&](std::size_t task, std::size_t thread) {
      if (thread == 0) workspace.watcher(path * nodes.size() + task, nodes.size() << top.depth);
      nodes[task].scratch = free + thread * room;
      node_(ring_, nodes[task]);
    });
    for (unsigned level = levels; level-- > 0;)
      share_strips(subtract_, splits_of(level), workspace.threads);
  }

  Ring ring_;
  unsigned n_, levels_;
  void (*node_)(const Ring&, const Node<T>&) = nullptr;
  Step take_ = nullptr;
  Step subtract_ = nullptr;
};

}  // namespace setfourier::detail
