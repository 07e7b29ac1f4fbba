// Scratch memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "../simd/routines.hpp"

namespace setfourier::detail {

/// Aligned, and for numbers uninitialised, so that no page is touched before it is needed.
template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t count) {
    if (count > std::numeric_limits<std::size_t>::max() / 2 / sizeof(T)) throw std::bad_alloc();
    if (count == 0) return;
    const std::size_t bytes = count * sizeof(T);
    const std::size_t alignment = bytes >= 2 * huge_page_bytes ? huge_page_bytes : cache_line_bytes;
    if constexpr (std::is_arithmetic_v<T>) {
      owned_.reset(new T[count + alignment / sizeof(T)]);
      data_ = owned_.get() +
              (0 - reinterpret_cast<std::uintptr_t>(owned_.get())) % alignment / sizeof(T);
#ifdef MADV_HUGEPAGE
      // Faulting in small pages takes longer than a whole transform.
      if (alignment == huge_page_bytes) madvise(data_, bytes, MADV_HUGEPAGE);
#endif
    } else {
      owned_.reset(new T[count]);
      data_ = owned_.get();
    }
  }

  [[nodiscard]] T* data() const { return data_; }

 private:
  static constexpr std::size_t huge_page_bytes = std::size_t{2} << 20U;

  std::unique_ptr<T[]> owned_;
  T* data_ = nullptr;
};

}  // namespace setfourier::detail
