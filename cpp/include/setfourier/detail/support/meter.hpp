// Counts the scratch that a thread holds, so that a caller can refuse it before it is allocated.
//
// Memory is paged in on first use, so an allocation succeeds even where its use ends the process.
// Every `Buffer` is therefore charged here. Scratch for a team is allocated by the calling thread.
#pragma once

#include <cstddef>
#include <new>
#include <utility>

#include "block.hpp"

namespace setfourier::detail {

/// Asking the system about less memory than this would show in the time of a call.
inline constexpr std::size_t least_checked_bytes = std::size_t{32} << 20U;

/// The Python module sets one for each call.
class MemoryLimit {
 public:
  /// Throws std::bad_alloc unless so many bytes fit beside those on the meter.
  virtual void admit(std::size_t bytes) = 0;

  /// Hears that scratch of so many bytes has been freed, or put in the pool.
  virtual void after_release(std::size_t bytes) noexcept = 0;

 protected:
  ~MemoryLimit() = default;
};

struct Meter {
  /// Bytes of scratch in use.
  std::size_t held = 0;
  /// Bytes of scratch that the work under way writes its result to, and whether that goes to the
  /// call's own target instead. Neither takes memory while the work is `Staged`.
  std::size_t due = 0;
  bool is_target_due = false;
  /// All the scratch that the last request amounted to, for an error message.
  std::size_t wanted = 0;
  MemoryLimit* limit = nullptr;
};

inline Meter& meter() {
  thread_local Meter of_this_thread;
  return of_this_thread;
}

/// Keeps bytes on the meter while it lives. It must end on the thread that made it.
class Charge {
 public:
  Charge() = default;

  explicit Charge(std::size_t bytes) {
    if (bytes < BlockPool::smallest) return;
    Meter& own = meter();
    own.wanted = own.held + own.due + bytes;
    if (own.limit != nullptr && own.wanted >= least_checked_bytes && !block_pool.has(bytes))
      own.limit->admit(bytes);
    own.held += bytes;
    bytes_ = bytes;
  }

  Charge(const Charge&) = delete;
  Charge(Charge&& other) noexcept : bytes_(std::exchange(other.bytes_, 0)) {}
  Charge& operator=(const Charge&) = delete;
  Charge& operator=(Charge&& other) noexcept {
    std::swap(bytes_, other.bytes_);
    return *this;
  }

  ~Charge() {
    if (bytes_ == 0) return;
    Meter& own = meter();
    own.held -= bytes_;
    if (own.limit != nullptr) own.limit->after_release(bytes_);
  }

 private:
  std::size_t bytes_ = 0;
};

/// Throws now if scratch that is needed later will not fit.
inline void require_room(std::size_t bytes) {
  const Charge charge(bytes);
  // Only an allocation shows a limit on address space. A smaller one would disturb the pool.
  if (bytes > BlockPool::largest) static_cast<void>(Block(bytes));
}

inline bool has_room(std::size_t bytes) {
  try {
    require_room(bytes);
  } catch (const std::bad_alloc&) {
    return false;
  }
  return true;
}

/// Marks work that builds its result in scratch, and writes its target only at the end. The target
/// must fit beside that scratch, but need not fit beside the rest, which is free by then.
class Staged {
 public:
  /// Make it before that scratch, which takes so many bytes.
  explicit Staged(std::size_t bytes) {
    require_room(bytes);
    due_ = std::exchange(meter().due, 0);
    is_target_due_ = std::exchange(meter().is_target_due, false);
  }

  Staged(const Staged&) = delete;
  Staged& operator=(const Staged&) = delete;

  ~Staged() {
    meter().due = due_;
    meter().is_target_due = is_target_due_;
  }

 private:
  std::size_t due_;
  bool is_target_due_;
};

/// Marks a buffer of so many bytes, which is still unused, as the target of the work that follows.
class Due {
 public:
  explicit Due(std::size_t bytes) : bytes_(bytes < BlockPool::smallest ? 0 : bytes) {
    meter().held -= bytes_;
    meter().due += bytes_;
  }

  Due(const Due&) = delete;
  Due& operator=(const Due&) = delete;

  ~Due() {
    meter().held += bytes_;
    meter().due -= bytes_;
  }

 private:
  std::size_t bytes_;
};

}  // namespace setfourier::detail
