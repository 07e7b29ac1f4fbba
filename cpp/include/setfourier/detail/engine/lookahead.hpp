// Keeps memory busy while the passes work in cache.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

#include "../simd/routines.hpp"

namespace setfourier::detail {

/// How far to prefetch: a quarter of Zen 3's second-level cache.
inline constexpr std::size_t ahead_bytes = std::size_t{128} << 10U;

/// Hands the passes successive parts of the input to prefetch.
template <class T>
class Lookahead {
 public:
  Lookahead() = default;
  Lookahead(const T* begin, const T* end) : next_(begin), limit_(begin), end_(end) {}

  /// Says that the input before `position` is in use.
  void reach(const T* position) {
    if (end_ == nullptr) return;
    next_ = std::max(next_, position);
    limit_ =
        position + std::min(ahead_bytes / sizeof(T), static_cast<std::size_t>(end_ - position));
  }

  /// The part for a pass over `count` entries, or null.
  const T* take(std::size_t count) {
    const std::size_t part = count / passes_per_prefetch;
    if (static_cast<std::size_t>(limit_ - next_) <= part) return nullptr;
    return std::exchange(next_, next_ + part);
  }

 private:
  const T* next_ = nullptr;
  const T* limit_ = nullptr;
  const T* end_ = nullptr;
};

}  // namespace setfourier::detail
