// Where starting OpenMP's threads would hang or end the process.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cctype>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <new>
#include <string_view>
#include <vector>

// GCC's OpenMP runs on pthreads on Windows too, where std::thread may be missing.
#if defined(__unix__) || defined(__APPLE__) || (defined(__MINGW32__) && !defined(__clang__))
#define SETFOURIER_DETAIL_PTHREADS
#include <pthread.h>
#endif

namespace setfourier::detail {

/// Whether Linux says that this process was forked, and has not started another program since.
inline bool forked_without_exec() {
#ifdef __linux__
  std::FILE* file = std::fopen("/proc/self/stat", "re");
  if (file == nullptr) return false;
  std::array<char, 256> text{};
  const std::string_view line(text.data(), std::fread(text.data(), 1, text.size() - 1, file));
  std::fclose(file);
  // The flags are the seventh field after the program's name, which is in parentheses.
  std::size_t at = line.rfind(')');
  for (int field = 0; field < 7 && at != std::string_view::npos; ++field)
    at = line.find(' ', at + 1);
  constexpr unsigned long pf_forknoexec = 0x40;
  return at != std::string_view::npos &&
         (std::strtoul(&text[at], nullptr, 10) & pf_forknoexec) != 0;
#else
  return false;
#endif
}

inline std::atomic<bool> forked_since_loading{false};
#if defined(__unix__) || defined(__APPLE__)
inline const int fork_watch = pthread_atfork(nullptr, nullptr, [] { forked_since_loading = true; });
#endif

/// libgomp waits for ever for the parent's threads in a forked child. The parent may have started
/// them for another library, before this one was loaded.
inline bool in_forked_child() {
  if (forked_since_loading) return true;
  static const bool forked_before_loading = forked_without_exec();
  return forked_before_loading;
}

/// The bytes meant by a setting such as "512" (KiB) or " 4 M", or 0 if OpenMP would ignore it.
inline std::size_t parse_stack_size(const char* setting) {
  if (setting == nullptr) return 0;
  char* rest = nullptr;
  const unsigned long long number = std::strtoull(setting, &rest, 10);
  while (std::isspace(static_cast<unsigned char>(*rest)) != 0) ++rest;
  const int unit = *rest == '\0' ? 'k' : std::tolower(static_cast<unsigned char>(*rest));
  const std::size_t power = std::string_view("bkmgt").find(static_cast<char>(unit));
  if (power == std::string_view::npos) return 0;
  if (number > std::numeric_limits<std::size_t>::max() >> 10 * power) return 0;
  return static_cast<std::size_t>(number) << 10 * power;
}

/// The range of the stack sizes that the environment asks for. Both are 0 if it asks for none.
struct StackSizes {
  std::size_t least = 0, most = 0;
};

/// The runtimes differ in which variable wins, so all count.
inline StackSizes read_stack_sizes() noexcept {
  StackSizes sizes;
  for (const char* name : {"OMP_STACKSIZE", "OMP_STACKSIZE_ALL", "GOMP_STACKSIZE"}) {
    const std::size_t size = parse_stack_size(std::getenv(name));
    if (size == 0) continue;
    sizes.least = sizes.least == 0 ? size : std::min(sizes.least, size);
    sizes.most = std::max(sizes.most, size);
  }
  return sizes;
}

/// Read on loading, as libgomp does.
inline const StackSizes worker_stacks = read_stack_sizes();

/// What musl gives every thread. The loops take about half of it (GCC 12, -O2, AVX-512).
inline constexpr std::size_t least_worker_stack = std::size_t{128} << 10U;

inline bool worker_stacks_too_small() {
  return worker_stacks.least != 0 && worker_stacks.least < least_worker_stack;
}

/// Whether this many more threads, with the stacks that OpenMP would give them, can exist at once.
inline bool can_start_threads([[maybe_unused]] std::size_t count) {
#ifdef SETFOURIER_DETAIL_PTHREADS
  std::vector<pthread_t> started;
  try {
    started.reserve(count);
  } catch (const std::bad_alloc&) {
    return false;
  }
  pthread_attr_t attributes;
  if (pthread_attr_init(&attributes) != 0) return false;
  if (worker_stacks.most != 0) pthread_attr_setstacksize(&attributes, worker_stacks.most);
  // The threads wait at a gate, so that all of them count against a limit on processes.
  pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
  const auto pass = [](void* shared) -> void* {
    pthread_mutex_lock(static_cast<pthread_mutex_t*>(shared));
    pthread_mutex_unlock(static_cast<pthread_mutex_t*>(shared));
    return nullptr;
  };
  pthread_mutex_lock(&gate);
  pthread_t thread{};
  while (started.size() < count && pthread_create(&thread, &attributes, pass, &gate) == 0)
    started.push_back(thread);
  pthread_mutex_unlock(&gate);
  for (const pthread_t each : started) pthread_join(each, nullptr);
  pthread_mutex_destroy(&gate);
  pthread_attr_destroy(&attributes);
  return started.size() == count;
#else
  return true;
#endif
}

}  // namespace setfourier::detail

#undef SETFOURIER_DETAIL_PTHREADS
