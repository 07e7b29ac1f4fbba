// One matrix of a Kronecker product, laid out for the loops.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "../engine/kernels.hpp"
#include "../simd/targets.hpp"

namespace setfourier::detail {

// Not inline, so that a program can compile the loops in one file and declare them extern
// elsewhere.
template <class T>
const KroneckerLoops<T>& active_kronecker_loops() {
  return SETFOURIER_DETAIL_ACTIVE(kronecker_loops<T>);
}

/// The matrix for one digit of the index, row by row. An entry has 1 or 2 `parts`.
template <class T>
struct Digit {
  const T* entries;
  std::size_t rows, columns, parts;

  [[nodiscard]] bool is_real() const {
    for (std::size_t i = 1; parts == 2 && i < 2 * rows * columns; i += 2) {
      if (entries[i] != 0) return false;
    }
    return true;
  }
};

/// A matrix that the engine can take: `factor` times a kernel.
template <class T>
struct ScaledKernel {
  Kernel kernel;
  T factor;

  friend bool operator==(const ScaledKernel&, const ScaledKernel&) = default;
};

/// The factor is from 1/2 to 1, so that its power may be applied first, as in the transforms.
template <class T, Kernel... Candidates>
std::optional<ScaledKernel<T>> as_kernel(const Digit<T>& matrix, OneOf<Candidates...> /*offered*/) {
  if (matrix.rows != 2 || matrix.columns != 2 || !matrix.is_real()) return std::nullopt;
  const auto entry = [&](std::size_t i) { return matrix.entries[i * matrix.parts]; };
  const T factor = std::max(std::abs(entry(0)), std::abs(entry(1)));
  if (!(T{0.5} <= factor && factor <= 1)) return std::nullopt;
  const auto is = [&](std::size_t i, int sign) {
    return entry(i) == factor * static_cast<T>(sign);
  };
  for (const Kernel& kernel : {Candidates...}) {
    if (is(0, kernel.a) && is(1, kernel.b) && is(2, kernel.c) && is(3, kernel.d))
      return ScaledKernel<T>{kernel, factor};
  }
  return std::nullopt;
}

/// Up to two places that the next tile needs. Each loop fetches one, in the pattern of its source.
template <class T>
class Upcoming {
 public:
  Upcoming() = default;
  Upcoming(const T* first, const T* second) : first_(first), second_(second) {}

  /// Returns `Step::ahead`.
  std::uintptr_t take(const T* source) {
    const T* const place = std::exchange(first_, std::exchange(second_, nullptr));
    if (place == nullptr) return 0;
    return reinterpret_cast<std::uintptr_t>(place) - reinterpret_cast<std::uintptr_t>(source);
  }

 private:
  const T* first_ = nullptr;
  const T* second_ = nullptr;
};

/// A matrix in panels of as many rows as the registers hold, each stored column by column.
template <class T>
class Panels {
 public:
  Panels(const Digit<T>& matrix, const KroneckerLoops<T>& loops)
      : rows_(matrix.rows), columns_(matrix.columns), parts_(matrix.is_real() ? 1 : 2) {
    const std::size_t count = ceil_div(rows_, loops.most_rows);
    const bool is_small_square = parts_ == 1 && rows_ == columns_ && rows_ <= loops.square.size();
    const auto& by_height = parts_ == 1 ? loops.real : loops.complex;
    entries_.reserve(rows_ * columns_ * parts_);
    for (std::size_t panel = 0; panel < count; ++panel) {
      const std::size_t first = rows_ * panel / count;
      const std::size_t end = rows_ * (panel + 1) / count;
      panels_.push_back(
          {first, is_small_square ? loops.square[rows_ - 1] : by_height[end - first - 1]});
      for (std::size_t column = 0; column < columns_; ++column) {
        for (std::size_t row = first; row < end; ++row) {
          const T* const entry = matrix.entries + (row * columns_ + column) * matrix.parts;
          entries_.insert(entries_.end(), entry, entry + parts_);
        }
      }
    }
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }

  /// See `Step`. The source and the target do not overlap.
  void multiply(Lines<const T> source, Lines<T> target, std::size_t groups, std::size_t lines,
                std::size_t width, Upcoming<T>& upcoming) const {
    for (const Panel& panel : panels_) {
      Lines<T> own = target;
      own.data += panel.first_row * lines * target.stride;
      const T* const matrix = entries_.data() + panel.first_row * columns_ * parts_;
      panel.loop(
          {matrix, rows_, columns_, source, own, groups, lines, width, upcoming.take(source.data)});
    }
  }

 private:
  struct Panel {
    std::size_t first_row;
    typename KroneckerLoops<T>::Loop loop;
  };

  std::size_t rows_, columns_, parts_;
  std::vector<T> entries_;
  std::vector<Panel> panels_;
};

}  // namespace setfourier::detail
