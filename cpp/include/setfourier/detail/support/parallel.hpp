// The one place that knows about OpenMP.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <string>

#include "../simd/routines.hpp"
#include "cuts.hpp"

#ifdef _OPENMP
#include <omp.h>

#include <atomic>
#include <exception>

#include "float_mode.hpp"
#include "thread_hazards.hpp"
#endif

namespace setfourier::detail {

inline constexpr int most_threads = 1024;

#ifdef _OPENMP
inline constexpr bool has_openmp = true;

inline int usable_threads(int requested) {
  if (in_forked_child() || worker_stacks_too_small() || omp_in_parallel() != 0) return 1;
  int limit = most_threads;
#if _OPENMP >= 200805
  limit = omp_get_max_active_levels() == 0 ? 1 : std::min(limit, omp_get_thread_limit());
#endif
  return std::min(requested > 0 ? requested : omp_get_max_threads(), limit);
}

/// libgomp ends the process if it cannot start a thread, so growth of the team is tried out first.
inline int startable_threads(int wanted) {
  thread_local int team = 1;
  if (wanted <= team || can_start_threads(static_cast<std::size_t>(wanted - team))) team = wanted;
  return team;
}
#else
inline constexpr bool has_openmp = false;

inline int usable_threads(int /*requested*/) { return 1; }
#endif

/// How many threads to put on work that touches `bytes` of data.
inline int threads_for(std::size_t bytes, int requested) {
  if (requested < -1) {
    throw std::invalid_argument("threads must be positive, or 0 or -1 for OpenMP's limit, got " +
                                std::to_string(requested));
  }
  const std::size_t worthwhile = bytes / active_cuts().bytes_per_thread;
  if (worthwhile < 2) return 1;
  return static_cast<int>(
      std::min(worthwhile, static_cast<std::size_t>(usable_threads(requested))));
}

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

/// Calls body(task, thread) for each task. The first exception stops the rest and is rethrown.
/// Every task runs in the caller's floating-point mode, and every thread gets its own mode back.
inline void parallel_for(std::size_t tasks, [[maybe_unused]] int threads, TaskBody body) {
#ifdef _OPENMP
  threads = threads > 1 && tasks > 1 ? startable_threads(threads) : 1;
  if (threads > 1) {
    std::atomic<std::size_t> next{0};
    std::atomic<bool> failed{false};
    std::exception_ptr failure;
    const SavedFloatMode callers_mode;
    // A new thread keeps the mode of the one that starts it, and later serves other libraries too.
    set_default_float_mode();
#pragma omp parallel num_threads(threads)
    try {
      const SavedFloatMode own_mode;
      callers_mode.apply();
      const auto thread = static_cast<std::size_t>(omp_get_thread_num());
      for (std::size_t task = next++; task < tasks && !failed; task = next++) body(task, thread);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  for (std::size_t task = 0; task < tasks; ++task) body(task, std::size_t{0});
}

/// Calls body(begin, length) on consecutive pieces of [0, count).
template <class Body>
void parallel_pieces(std::size_t count, std::size_t piece, int threads, const Body& body) {
  parallel_for(ceil_div(count, piece), threads, [&](std::size_t task, std::size_t /*thread*/) {
    body(task * piece, std::min(piece, count - task * piece));
  });
}

}  // namespace setfourier::detail
