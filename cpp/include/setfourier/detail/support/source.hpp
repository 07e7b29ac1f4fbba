// Input that may be stored in narrower integers than it is computed in.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "../simd/targets.hpp"

namespace setfourier::detail {

/// Returns where the entries are in the ring's own range: in `target` only if they had to change.
template <class Ring, class T>
const T* as_residues(const Ring& ring, const T* source, T* target, std::size_t count) {
  if constexpr (is_modular<Ring>) {
    if (!SETFOURIER_DETAIL_ACTIVE(all_below<T>)(ring.modulus, source, count)) {
      SETFOURIER_DETAIL_ACTIVE(reduce<T>)(ring, source, target, count);
      return target;
    }
  }
  return source;
}

/// Narrow entries are widened as they are first read, so they cost no pass over memory.
template <class T>
class Source {
 public:
  Source(const T* values) : data_(values) {}  // NOLINT(*-explicit-*)
  Source(const void* data, Stored stored) : data_(data), stored_(stored) {}

  /// The entries themselves, or null if they need widening.
  [[nodiscard]] const T* native() const {
    return stored_ == Stored::native ? static_cast<const T*>(data_) : nullptr;
  }

  /// Entries lie in [-2^bits, 2^bits), by their type alone.
  [[nodiscard]] unsigned bits() const {
    return stored_ == Stored::native ? 8 * sizeof(T) - 1 : format_of(stored_).bits;
  }

  [[nodiscard]] Source operator+(std::size_t offset) const {
    const std::size_t bytes = stored_ == Stored::native ? sizeof(T) : format_of(stored_).bytes;
    return {static_cast<const char*>(data_) + offset * bytes, stored_};
  }

  /// Returns where the entries are: in `room` only if they had to be widened.
  const T* read(T* room, std::size_t count) const {
    if constexpr (std::is_integral_v<T> || is_vectorised<Plain<T>>) {
      if (stored_ != Stored::native) {
        SETFOURIER_DETAIL_ACTIVE(widen<T>)(stored_, data_, room, count);
        return room;
      }
    }
    return static_cast<const T*>(data_);
  }

  /// The same, but they are also brought into the ring's own range.
  template <class Ring>
  const T* read_reduced(const Ring& ring, T* room, std::size_t count) const {
    return as_residues(ring, read(room, count), room, count);
  }

  [[nodiscard]] Source<std::uint64_t> in_64_bits() const
    requires std::is_same_v<T, std::uint32_t>
  {
    return {data_, stored_ == Stored::native ? Stored::int32 : stored_};
  }

 private:
  const void* data_;
  Stored stored_ = Stored::native;
};

}  // namespace setfourier::detail
