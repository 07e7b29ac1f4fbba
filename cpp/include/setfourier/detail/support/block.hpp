// Raw memory, some of which is kept from one call to the next.
//
// Paging in fresh memory takes longer than transforming it. So a released block goes into a pool,
// of at most 128 MiB. Its slots are atomic pointers, since a lock held during a fork would stay
// locked in the child.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "../simd/routines.hpp"

namespace setfourier::detail {

inline constexpr std::size_t huge_page_bytes = std::size_t{2} << 20U;
/// The most that the whole process keeps between calls.
inline constexpr std::size_t most_kept_bytes = std::size_t{128} << 20U;

class BlockPool {
 public:
  /// The C library keeps smaller blocks itself.
  static constexpr std::size_t smallest = std::size_t{32} << 10U;
  static constexpr std::size_t largest = most_kept_bytes / 2;

  /// `size` is a power of two from `smallest` to `largest`. Returns null if none is kept.
  std::byte* take(std::size_t size) {
    for (auto& place : places_[log2_of(size / smallest)]) {
      if (std::byte* const block = place.exchange(nullptr)) {
        kept_ -= size;
        return block;
      }
    }
    return nullptr;
  }

  /// Whether a block for so many bytes is kept at the moment.
  [[nodiscard]] bool has(std::size_t bytes) const {
    if (bytes < smallest || bytes > largest) return false;
    for (const auto& place : places_[log2_of(std::bit_ceil(bytes) / smallest)]) {
      if (place.load() != nullptr) return true;
    }
    return false;
  }

  [[nodiscard]] std::size_t kept() const { return kept_; }

  /// Frees all the blocks. Returns whether there were any.
  bool release() {
    bool found = false;
    for (std::size_t size = smallest; size <= largest; size *= 2) {
      while (free_one(size)) found = true;
    }
    return found;
  }

  /// Keeps the block or frees it. Blocks of other sizes are evicted, the smallest first.
  void put(std::byte* block, std::size_t size) {
    kept_ += size;
    for (std::size_t other = smallest; other <= largest; other *= 2) {
      while (other != size && kept_ > most_kept_bytes && free_one(other)) {
      }
    }
    for (auto& place : places_[log2_of(size / smallest)]) {
      std::byte* empty = nullptr;
      if (kept_ <= most_kept_bytes && place.compare_exchange_strong(empty, block)) return;
    }
    kept_ -= size;
    delete[] block;
  }

 private:
  bool free_one(std::size_t size) {
    const std::byte* const block = take(size);
    const bool found = block != nullptr;
    delete[] block;
    return found;
  }

  static constexpr std::size_t blocks_of_a_size = 8;

  std::array<std::array<std::atomic<std::byte*>, blocks_of_a_size>, log2_of(largest / smallest) + 1>
      places_{};
  std::atomic<std::size_t> kept_{0};
};

/// It has no destructor, so a thread may still use it while the program ends.
inline constinit BlockPool block_pool;

/// Starts on a cache line, or if it is large on a huge page.
class Block {
 public:
  /// So many bytes before the data are free for the owner's header.
  static constexpr std::size_t room_before = 32;

  Block() = default;

  explicit Block(std::size_t bytes) : size_(is_kept(bytes) ? std::bit_ceil(bytes) : bytes) {
    if (is_kept(size_)) start_ = block_pool.take(size_);
    if (start_ != nullptr) return;
    const std::size_t whole = room_before + alignment() + size_;
    try {
      start_ = new std::byte[whole];
    } catch (const std::bad_alloc&) {
      if (!block_pool.release()) throw;
      start_ = new std::byte[whole];
    }
#ifdef MADV_HUGEPAGE
    if (alignment() == huge_page_bytes) madvise(data(), size_, MADV_HUGEPAGE);
#endif
  }

  Block(const Block&) = delete;
  Block(Block&& other) noexcept { swap(other); }
  Block& operator=(const Block&) = delete;
  Block& operator=(Block&& other) noexcept {
    Block(std::move(other)).swap(*this);
    return *this;
  }

  ~Block() {
    if (is_kept(size_)) {
      block_pool.put(start_, size_);
    } else {
      delete[] start_;
    }
  }

  [[nodiscard]] void* data() const {
    std::byte* const first = start_ + room_before;
    return first + ((0 - reinterpret_cast<std::uintptr_t>(first)) & (alignment() - 1));
  }

 private:
  static bool is_kept(std::size_t bytes) {
    return BlockPool::smallest <= bytes && bytes <= BlockPool::largest;
  }

  [[nodiscard]] std::size_t alignment() const {
    return size_ >= huge_page_bytes ? huge_page_bytes : cache_line_bytes;
  }

  void swap(Block& other) noexcept {
    std::swap(size_, other.size_);
    std::swap(start_, other.start_);
  }

  std::size_t size_ = 0;
  std::byte* start_ = nullptr;
};

}  // namespace setfourier::detail
