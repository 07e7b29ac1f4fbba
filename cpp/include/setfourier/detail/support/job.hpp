// Tasks that any number of threads take in turn.
#pragma once

#include <atomic>
#include <cstddef>
#include <exception>

#include "float_mode.hpp"

namespace setfourier::detail {

/// Refers to any callable without its type. As a template, `parallel_for` would compile a team and
/// two copies of the body for each caller.
class TaskBody {
 public:
  template <class Body>
  TaskBody(const Body& body)  // NOLINT(*-explicit-*)
      : body_(&body), call_([](const void* erased, std::size_t task, std::size_t thread) {
          (*static_cast<const Body*>(erased))(task, thread);
        }) {}

  void operator()(std::size_t task, std::size_t thread) const { call_(body_, task, thread); }

 private:
  const void* body_;
  void (*call_)(const void*, std::size_t, std::size_t);
};

/// Its maker is thread 0. Every task runs in that thread's floating-point mode.
class Job {
 public:
  Job(std::size_t tasks, TaskBody body) : tasks_(tasks), body_(body) {}

  /// Does tasks until none is left, or one has thrown.
  void work(std::size_t thread) noexcept {
    if (thread != 0) mode_.apply();
    try {
      for (std::size_t task = next_++; task < tasks_ && !failed_; task = next_++)
        body_(task, thread);
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
  }

  /// Call it once all threads have left.
  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::size_t tasks_;
  TaskBody body_;
  FloatMode mode_;
  std::atomic<std::size_t> next_{0};
  std::atomic<bool> failed_{false};
  std::exception_ptr failure_;
};

}  // namespace setfourier::detail
