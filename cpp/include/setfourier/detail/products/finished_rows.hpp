// Runs the rows of a batch, and knows which hold their results if an exception stops it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../support/parallel.hpp"
#include "watcher.hpp"

namespace setfourier::detail {

/// Only work that writes its target row by row fills this in. All other work writes last.
class FinishedRows {
 public:
  /// The first row of a run, and the one after its last.
  using Run = std::pair<std::size_t, std::size_t>;

  /// In place, each row must be written whole or not at all.
  explicit FinishedRows(bool is_in_place) : is_in_place_(is_in_place) {}

  [[nodiscard]] bool is_in_place() const { return is_in_place_; }
  [[nodiscard]] bool has_begun() const { return !counts_.empty(); }

  void begin(std::size_t batch, std::size_t rows_per_task) {
    rows_per_task_ = rows_per_task;
    counts_.assign(ceil_div(batch, rows_per_task), 0);
  }

  /// A task has finished so many of its rows.
  void set(std::size_t task, std::size_t count) { counts_[task] = count; }

  [[nodiscard]] std::vector<Run> runs() const {
    std::vector<Run> found;
    for (std::size_t task = 0; task < counts_.size(); ++task) {
      const std::size_t first = task * rows_per_task_;
      if (counts_[task] == 0) continue;
      if (found.empty() || found.back().second != first) found.emplace_back(first, first);
      found.back().second += counts_[task];
    }
    return found;
  }

 private:
  bool is_in_place_;
  std::size_t rows_per_task_ = 1;
  std::vector<std::size_t> counts_;
};

/// Calls body(row, thread) for each row, in tasks of so many rows. `finished` may be null.
template <class Body>
void share_rows(std::size_t batch, std::size_t rows_per_task, int threads, const Watcher& watcher,
                FinishedRows* finished, const Body& body) {
  PartWatcher{&watcher}(0.0);
  if (finished != nullptr) finished->begin(batch, rows_per_task);
  parallel_for(ceil_div(batch, rows_per_task), threads, [&](std::size_t task, std::size_t thread) {
    const std::size_t first = task * rows_per_task;
    const std::size_t end = std::min(batch, first + rows_per_task);
    std::size_t row = first;
    try {
      for (; row < end; ++row) body(row, thread);
    } catch (...) {
      if (finished != nullptr) finished->set(task, row - first);
      throw;
    }
    if (finished != nullptr) finished->set(task, end - first);
    // Stopping before a task would leave a gap among the finished rows.
    if (thread == 0 && end < batch) PartWatcher{&watcher}(end, batch);
  });
}

/// Memory ran out in place, after some signals of a batch were finished.
class PartlyOverwritten : public std::bad_alloc {
 public:
  explicit PartlyOverwritten(const std::vector<FinishedRows::Run>& runs) : text_(worded(runs)) {}

  [[nodiscard]] const char* what() const noexcept override { return text_.what(); }

 private:
  static std::string worded(const std::vector<FinishedRows::Run>& runs) {
    std::string rows;
    for (const auto& [first, end] : runs)
      rows += (rows.empty() ? "" : ", ") + std::to_string(first) + " to " + std::to_string(end - 1);
    return "out of memory: signals " + rows +
           " of the output hold their results, and the others are as they were";
  }

  /// Unlike a string, it is copied without throwing.
  std::runtime_error text_;  // NOLINT(*-throw-keyword-missing)
};

}  // namespace setfourier::detail
