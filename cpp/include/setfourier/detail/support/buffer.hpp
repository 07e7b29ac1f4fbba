// Scratch memory.
#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>

#include "block.hpp"
#include "parallel.hpp"

namespace setfourier::detail {

/// Aligned, and for numbers uninitialised, so that no page is touched before it is needed.
template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t count) {
    if (count > std::numeric_limits<std::size_t>::max() / 2 / sizeof(T)) throw std::bad_alloc();
    if (count == 0) return;
    if constexpr (std::is_trivially_copyable_v<T> && alignof(T) <= cache_line_bytes) {
      block_ = Block(count * sizeof(T));
      data_ = static_cast<T*>(block_.data());
    } else {
      objects_.reset(new T[count]);
      data_ = objects_.get();
    }
  }

  [[nodiscard]] T* data() const { return data_; }

 private:
  Block block_;
  std::unique_ptr<T[]> objects_;
  T* data_ = nullptr;
};

/// Threads that meet on a fresh huge page each clear a copy of it. So before a pass whose tasks
/// share pages, this gives each page to one thread. It spoils what the memory holds.
template <class T>
void page_in(T* unwritten, std::size_t count, int threads) {
  if (threads == 1) return;
  parallel_pieces(count, ceil_div(huge_page_bytes, sizeof(T)), threads,
                  [&](std::size_t begin, std::size_t /*length*/) { unwritten[begin] = T{}; });
}

}  // namespace setfourier::detail
