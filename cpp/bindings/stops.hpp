// Runs a call into the core within the memory that is left, and accounts for one that stops.
#pragma once

#include <cstddef>
#include <setfourier/detail/products/finished_rows.hpp>
#include <setfourier/detail/support/meter.hpp>

#include "buffers.hpp"

namespace bindings {

/// While this lives, the thread's scratch is refused if it would pass the memory that is left.
class CallLimit final : public core::MemoryLimit {
 public:
  /// `target` is the array that the call writes, or null.
  explicit CallLimit(py::handle target) : target_(target), outer_(core::meter()) {
    core::meter() = {.held = outer_.held, .is_target_due = true, .limit = this};
  }
  CallLimit(const CallLimit&) = delete;
  CallLimit& operator=(const CallLimit&) = delete;
  ~CallLimit() { core::meter() = outer_; }

  void admit(std::size_t bytes) override;
  void after_release(std::size_t bytes) noexcept override;

  /// Sets Python's error for a call that ran out of memory.
  void set_error(bool is_batch) const;

 private:
  [[nodiscard]] std::size_t measured_room();

  py::handle target_;
  core::Meter outer_;
  bool is_measured_ = false;
  /// Whether the call is so near the limit that nothing may be kept for later ones.
  bool is_tight_ = false;
  /// What the call may take in all, the part of the target that takes no memory yet, and the
  /// last request if that was refused here.
  std::size_t room_ = 0, unwritten_ = 0, refused_ = 0;
};

/// From now on, a failed allocation of unknown size is worded too, in any function of the module.
void translate_lack_of_memory();

/// Call it in a `catch` block. Throws that exception again, as Python is to see it.
[[noreturn]] void rethrow_stopped(const CallLimit& limit, const py::array& target,
                                  core::Shape shape, const core::FinishedRows* finished);

/// Throws the Python error that is set, with word that the whole target was written.
[[noreturn]] void throw_after_writing(const py::array& target);

/// Calls body() without the GIL, to write the target. `entries` is the size of the work.
///
/// An exception that comes once the target has changed gets the attribute that
/// `_arrays/in_place.py` reads. That includes a Ctrl-C which had to wait for the end.
template <class Body>
void write_target(const py::array& target, core::Shape shape, std::size_t entries, const Body& body,
                  const core::FinishedRows* finished = nullptr) {
  // Short calls take next to no memory or time.
  if (entries <= Unlocked::most_locked && finished == nullptr) return body();
  {
    CallLimit limit(target);
    try {
      const Unlocked unlocked(entries);
      body();
    } catch (const std::exception&) {
      rethrow_stopped(limit, target, shape, finished);
    }
  }
  if (PyErr_CheckSignals() != 0) throw_after_writing(target);
}

}  // namespace bindings
