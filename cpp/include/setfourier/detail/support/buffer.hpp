// Scratch memory.
#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>

#include "block.hpp"
#include "meter.hpp"
#include "parallel.hpp"

namespace setfourier::detail {

/// Aligned, and for numbers uninitialised, so that no page is touched before it is needed.
template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t count) {
    if (count > std::numeric_limits<std::size_t>::max() / 2 / sizeof(T)) throw std::bad_alloc();
    if (count == 0) return;
    charge_ = Charge(count * sizeof(T));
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
  /// Before the memory, so that it ends after that.
  Charge charge_;
  Block block_;
  std::unique_ptr<T[]> objects_;
  T* data_ = nullptr;
};

/// A buffer that is allocated on first use, so that it counts against no limit unless it is needed.
template <class T>
class DeferredBuffer {
 public:
  explicit DeferredBuffer(std::size_t count) : count_(count) {}
  /// Stands for memory that is there already.
  explicit DeferredBuffer(T* ready) : data_(ready) {}

  /// Not safe for several threads.
  [[nodiscard]] T* data() const {
    if (data_ == nullptr) data_ = (buffer_ = Buffer<T>(count_)).data();
    return data_;
  }

  [[nodiscard]] bool is_at(const T* place) const { return place == data_; }

 private:
  std::size_t count_ = 0;
  mutable Buffer<T> buffer_{0};
  mutable T* data_ = nullptr;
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
