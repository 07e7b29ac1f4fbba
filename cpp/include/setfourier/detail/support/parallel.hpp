// Shares tasks among threads. With team.hpp, this is all that knows about OpenMP.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <version>

#include "../simd/routines.hpp"
#include "cuts.hpp"
#include "job.hpp"

#ifdef _OPENMP
#include <omp.h>

#include "thread_hazards.hpp"

// Windows has ended a program's threads before their owners could join them.
#if defined(__cpp_lib_atomic_wait) && !defined(_WIN32)
#define SETFOURIER_DETAIL_TEAMS
#include "team.hpp"
#endif
#endif

namespace setfourier::detail {

inline constexpr int most_threads = 1024;

#ifdef _OPENMP
inline constexpr bool has_openmp = true;

inline bool is_in_a_job() {
#ifdef SETFOURIER_DETAIL_TEAMS
  if (Alone::is_marked()) return true;
#endif
  return omp_in_parallel() != 0;
}

inline int usable_threads(int requested) {
  if (is_in_a_job() || in_forked_child() || worker_stacks_too_small()) return 1;
  int limit = most_threads;
#if _OPENMP >= 200805
  limit = omp_get_max_active_levels() == 0 ? 1 : std::min(limit, omp_get_thread_limit());
#endif
  return std::min(requested > 0 ? requested : omp_get_max_threads(), limit);
}

#ifdef SETFOURIER_DETAIL_TEAMS
inline void share(Job& job, int threads) { own_team().run(job, threads - 1); }
#else
inline void share(Job& job, int threads) {
  // libgomp ends the process if it cannot start a thread, so growth of the team is tried out first.
  thread_local int team = 1;
  if (threads <= team || can_start_threads(static_cast<std::size_t>(threads - team)))
    team = threads;
  const FloatMode callers_mode;
  // A new thread keeps the mode of the one that starts it, and later serves other libraries too.
  set_default_float_mode();
#pragma omp parallel num_threads(team)
  {
    const FloatMode own_mode;
    callers_mode.apply();
    job.work(static_cast<std::size_t>(omp_get_thread_num()));
    own_mode.apply();
  }
  callers_mode.apply();
}
#endif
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

/// Calls body(task, thread) for each task. The first exception stops the rest and is rethrown.
/// No task may wait for a later one, as the caller may have to do them all.
inline void parallel_for(std::size_t tasks, [[maybe_unused]] int threads, TaskBody body) {
#ifdef _OPENMP
  if (threads > 1 && tasks > 1 && !is_in_a_job()) {
    Job job(tasks, body);
    share(job, threads);
    return job.rethrow();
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

#undef SETFOURIER_DETAIL_TEAMS
