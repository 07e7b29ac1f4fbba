// Threads that help a caller if they get a core, and hold it up only while they have a task.
//
// A parallel region ends when all its threads have arrived. On a busy machine that takes
// milliseconds, even for a thread that found no task left. So the caller is in no region. Its
// helpers are in one of their own, which lasts as long as the caller does.
#pragma once

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <optional>
#include <thread>

#include "job.hpp"
#include "thread_hazards.hpp"

namespace setfourier::detail {

/// Marks a thread that must do all its work itself, as it must within a job. In a loaded module, a
/// `thread_local` is allocated on first use, for which glibc gives a helper 64 MiB of address
/// space.
class Alone {
 public:
  static bool is_marked() {
    const auto& made = key();
    return !made || pthread_getspecific(*made) != nullptr;
  }

  static void mark(bool is_alone) {
    if (const auto& made = key()) pthread_setspecific(*made, is_alone ? &made : nullptr);
  }

 private:
  static const std::optional<pthread_key_t>& key() {
    static const auto made = []() -> std::optional<pthread_key_t> {
      pthread_key_t fresh{};
      if (pthread_key_create(&fresh, nullptr) != 0) return std::nullopt;
      return fresh;
    }();
    return made;
  }
};

class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team() { stop(); }

  /// Does the job, with up to so many helpers.
  void run(Job& job, int helpers) {
    if (helpers > size_) restart(helpers);
    job_ = &job;
    free_seats_ = std::min(helpers, size_);
    announce();
    Alone::mark(true);
    job.work(0);
    Alone::mark(false);
    free_seats_ = 0;
    await_those_seated();
  }

 private:
  using Clock = std::chrono::steady_clock;

  /// A helper looks for the next job for so long, as waking it takes up to a tenth of that.
  static constexpr std::chrono::microseconds linger{500};
  /// A caller that has waited this long gives up its core, which its helper may be waiting for.
  static constexpr std::chrono::microseconds patience{100};

  /// Keeps the helpers that there are, if so many more cannot be started.
  void restart(int helpers) {
    // The thread that opens the region starts on the caller's place, if threads are bound to
    // places.
    const int idle = is_bound() ? 1 : 0;
    const int members = helpers + idle;
    // libgomp ends the process if it cannot start a thread, so that is tried out first.
    const bool needs_openmp = members > 1 || worker_stacks.most != 0;
    if (needs_openmp && !can_start_threads(static_cast<std::size_t>(members - size_))) return;
    stop();
    try {
      opener_ = std::thread([this, members, idle] { open(members, idle); });
    } catch (const std::exception&) {
      return;
    }
    size_ = helpers;
    // Until they have started, the caller must not take the memory that was found for them.
    if (members > 1) is_open_.wait(0);
  }

  static bool is_bound() {
#if _OPENMP >= 201307
    return omp_get_proc_bind() != omp_proc_bind_false;
#else
    return false;
#endif
  }

  void open(int members, int idle) {
    if (members == 1) return serve();
#pragma omp parallel num_threads(members)
    {
      if (omp_get_thread_num() == 0) {
        is_open_ = 1;
        is_open_.notify_one();
      }
      if (omp_get_thread_num() >= idle) {
        serve();
      } else {
        is_stopping_.wait(0);
      }
    }
  }

  void stop() {
    if (!opener_.joinable()) return;
    is_stopping_ = 1;
    is_stopping_.notify_one();
    ++announcements_;
    announcements_.notify_all();
    opener_.join();
    size_ = is_open_ = is_stopping_ = 0;
  }

  /// Wakes one helper. That one wakes more, so the caller's cost does not grow with the team.
  void announce() {
    ++announcements_;
    announcements_.notify_one();
  }

  void serve() {
    Alone::mark(true);
    for (int heard = announcements_; is_stopping_ == 0; heard = announcements_) {
      for (auto end = Clock::now() + linger; Clock::now() < end;) {
        heard = announcements_;
        if (is_stopping_ != 0) return;
        if (free_seats_ > 0 && help()) {
          end = Clock::now() + linger;
        } else {
          // If any other thread wants this core, it gets it now, while no task is held.
          std::this_thread::yield();
        }
      }
      announcements_.wait(heard);
    }
  }

  /// Returns whether a seat was free. Its number is this thread's, for the job.
  bool help() {
    ++seated_;
    int seat = free_seats_;
    while (seat > 0 && !free_seats_.compare_exchange_weak(seat, seat - 1)) continue;
    for (int others = 0; others < std::min(seat - 1, 2); ++others) announce();
    if (seat > 0) job_->work(static_cast<std::size_t>(seat));
    if (--seated_ == 0) seated_.notify_one();
    return seat > 0;
  }

  void await_those_seated() {
    if (seated_ == 0) return;
    const auto end = Clock::now() + patience;
    for (int seated = seated_; seated != 0; seated = seated_) {
      if (Clock::now() > end) seated_.wait(seated);
    }
  }

  std::thread opener_;
  int size_ = 0;
  Job* job_ = nullptr;
  /// These are ints, as the system can wait on those itself.
  std::atomic<int> free_seats_{0}, seated_{0}, announcements_{0}, is_open_{0}, is_stopping_{0};
};

/// Each calling thread has a team of its own, as in OpenMP.
inline Team& own_team() {
  struct Owner {
    Team* team = new Team;

    ~Owner() {
      // Destructors that run later may still call the library.
      Alone::mark(true);
      // A forked child has the team's memory, but none of its threads.
      if (!in_forked_child()) delete team;
    }
  };
  thread_local Owner owner;
  return *owner.team;
}

}  // namespace setfourier::detail
