// How tasks are shared among threads.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <stdexcept>

#include "harness.hpp"

#if defined(_OPENMP) && defined(__linux__)
#include <poll.h>
#include <pthread.h>

#include <csignal>
#include <thread>
#endif

namespace {

namespace core = sf::detail;

/// Scratch is indexed by the thread's number, so no two may have one number at once.
void every_task_is_done_once_by_a_thread_with_its_own_number() {
  for (std::size_t round = 0; round < 600; ++round) {
    const std::size_t threads = 1 + round * 7 % 5;
    std::vector<int> done(round % 40);
    // Within a job, a further one is done alone.
    const bool is_shared = threads > 1 && done.size() > 1;
    std::vector<std::atomic<int>> users(threads);
    core::parallel_for(
        done.size(), static_cast<int>(threads), [&](std::size_t task, std::size_t thread) {
          expect(++users.at(thread) == 1, "a number is shared");
          core::parallel_for(3, is_shared ? 2 : 1, [&](std::size_t, std::size_t inner) {
            done[task] += inner == 0 ? 1 : 100;
          });
          --users[thread];
        });
    expect(std::ranges::all_of(done, [](int count) { return count == 3; }), "tasks");
  }
}

#if defined(_OPENMP) && defined(__linux__)
/// Calls body() on the helper. The two tasks wait for each other, so the caller cannot do both.
template <class Body>
void on_the_helper(const Body& body) {
  std::atomic<int> begun{0};
  core::parallel_for(2, 2, [&](std::size_t /*task*/, std::size_t thread) {
    ++begun;
    while (begun < 2) std::this_thread::yield();
    if (thread != 0) body();
  });
}

void a_helpers_exception_reaches_the_caller() {
  expect_throws<std::range_error>([] { on_the_helper([] { throw std::range_error(""); }); },
                                  "a task that throws");
}

void the_caller_waits_for_a_long_task_and_wakes_a_sleeping_helper() {
  for (int round = 0; round < 2; ++round) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    bool is_done = false;
    on_the_helper([&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      is_done = true;
    });
    expect(is_done, "the task is done");
  }
}

std::atomic<bool> is_held{false};
std::atomic<bool> may_go{false};

/// Keeps a thread from its work, as a busy machine does. A caller that waits for it is let off.
void hold(int /*signal*/) {
  is_held = true;
  for (int waited = 0; waited < 10000 && !may_go; ++waited) poll(nullptr, 0, 1);
  is_held = false;
}

void the_caller_does_not_wait_for_a_helper_without_a_task() {
  bool was_held_throughout = false;
  // A new thread has a new team, with just one helper.
  std::thread([&] {
    pthread_t helper{};
    on_the_helper([&] { helper = pthread_self(); });
    may_go = false;
    std::signal(SIGUSR1, hold);
    pthread_kill(helper, SIGUSR1);
    while (!is_held) std::this_thread::yield();
    std::atomic<int> done{0};
    core::parallel_for(8, 2, [&](std::size_t, std::size_t) { ++done; });
    was_held_throughout = is_held && done == 8;
    may_go = true;
  }).join();
  expect(was_held_throughout, "the caller has waited");
}
#endif

}  // namespace

std::vector<Test> team_tests() {
  return {
      {"tasks and numbers", every_task_is_done_once_by_a_thread_with_its_own_number},
#if defined(_OPENMP) && defined(__linux__)
      {"a helper's exception", a_helpers_exception_reaches_the_caller},
      {"long tasks", the_caller_waits_for_a_long_task_and_wakes_a_sleeping_helper},
      {"a helper without a core", the_caller_does_not_wait_for_a_helper_without_a_task},
#endif
  };
}
