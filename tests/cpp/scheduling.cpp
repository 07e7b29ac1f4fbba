// How the work is cut, and where it finds its memory, must change no value.
#include <algorithm>
#include <atomic>
#include <bit>
#include <cfenv>
#include <cstdint>
#include <limits>
#include <span>

#include "harness.hpp"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace {

namespace core = sf::detail;

std::vector<double> fractions(std::size_t count) {
  std::vector<double> x(count);
  for (std::size_t i = 0; i < count; ++i) x[i] = 1 / static_cast<double>(1 + i % 1013);
  return x;
}

void cuts_of_other_machines() {
  const core::Cuts own = core::active_cuts();
  const core::Cuts small{.leaf_bytes = 32768, .near_block_bytes = 65536, .tile_row_bytes = 2048};
  for (const std::size_t length : {1U << 15U, 1U << 17U, 1U << 18U}) {
    const std::vector<double> x = fractions(length);
    std::vector<std::vector<double>> results;
    for (const core::Cuts& cuts : {core::Cuts{}, small}) {
      core::active_cuts() = cuts;
      std::vector<double>& y = results.emplace_back(2 * length + 1);
      sf::dsft(x, std::span(y).subspan(1, length), sf::Model::delay, {.threads = 1});
      sf::convolve(x, x, std::span(y).last(length), sf::Model::symmetric_difference);
    }
    core::active_cuts() = own;
    expect(results[0] == results[1], "length " + std::to_string(length));
  }
}

/// Runs the tasks of any number of threads, backwards, on this one.
struct Pretended {
  static int threads(std::size_t /*bytes*/, int requested) { return requested; }

  template <class Body>
  static void run(std::size_t tasks, int threads, const Body& body) {
    while (tasks-- > 0) body(tasks, tasks % static_cast<std::size_t>(threads));
  }
};

void ranked_product_on_many_threads() {
  for (const unsigned n : {13U, 14U, 18U}) {
    const std::vector<double> f = fractions(std::size_t{1} << n);
    const core::RankedProduct<core::Plain<double>, Pretended> product({}, n);
    std::vector<double> alone(f.size());
    product.run({f.data(), 1}, {f.data(), 1}, alone.data(), 1, 1, {});
    for (const int threads : {5, 1000}) {
      std::vector<double> shared = f;
      product.run({f.data(), 1}, {shared.data(), 1}, shared.data(), 1, threads, {});
      expect(shared == alone, std::to_string(threads) + " threads");
    }
  }
}

/// With every entry -1, the product at a set is 2^size, from the largest sums that can occur.
void largest_residues_in_every_rounding_mode() {
  for (const int mode : {FE_UPWARD, FE_DOWNWARD, FE_TONEAREST}) {
    for (const std::int32_t modulus : {2, 3, 65537, 998244353, 2147483646, 2147483647}) {
      std::vector<std::int32_t> y(1U << 12U, -1);
      std::fesetround(mode);
      sf::subset_convolve(y, y, y, {.modulus = modulus});
      std::fesetround(FE_TONEAREST);
      for (unsigned set = 0; set < y.size(); ++set)
        expect(y[set] == (1 << std::popcount(set)) % modulus, std::to_string(modulus));
    }
  }
}

#if defined(_OPENMP) && (defined(__x86_64__) || defined(__aarch64__))
void set_flushing(bool on) {
#ifdef __x86_64__
  _MM_SET_FLUSH_ZERO_MODE(on ? _MM_FLUSH_ZERO_ON : _MM_FLUSH_ZERO_OFF);
#else
  __asm__ volatile("msr fpcr, %0" : : "r"(std::uint64_t{on} << 24U));
#endif
}

bool is_flushing() {
  const volatile float least = std::numeric_limits<float>::min();
  const volatile float half = least / 2;
  return half == 0;
}

/// Each task waits for all to begin, so that each has a thread of its own.
int tasks_that_flush(int threads) {
  std::atomic<int> begun{0};
  std::atomic<int> flushing{0};
  core::parallel_for(static_cast<std::size_t>(threads), threads, [&](std::size_t, std::size_t) {
    ++begun;
    while (begun < threads) continue;
    flushing += is_flushing() ? 1 : 0;
  });
  return flushing;
}

/// What another library would find. It leaves the workers flushing or not.
int threads_that_flush(int threads, bool afterwards) {
  std::atomic<int> flushing{0};
#pragma omp parallel num_threads(threads)
  {
    flushing += is_flushing() ? 1 : 0;
    set_flushing(afterwards && omp_get_thread_num() != 0);
  }
  return flushing;
}

void tasks_run_in_the_callers_float_mode() {
  constexpr int threads = 12;  // more than the other tests leave, so that some are new
  set_flushing(true);
  const int with_flushing_caller = tasks_that_flush(threads);
  const bool caller_still_flushes = is_flushing();
  set_flushing(false);
  const int left_flushing = threads_that_flush(threads, true);
  const int with_flushing_workers = tasks_that_flush(threads);
  [[maybe_unused]] const int still_flushing = threads_that_flush(threads, false);

  expect(with_flushing_caller == threads && caller_still_flushes, "a caller that flushes");
  expect(left_flushing == 0, "new threads start in the default mode");
  expect(with_flushing_workers == 0, "workers that flush");
#ifndef KMP_VERSION_MAJOR  // LLVM's runtime itself hands the caller's mode to the workers.
  expect(still_flushing == threads - 1, "workers get their own mode back");
#endif
}
#else
void tasks_run_in_the_callers_float_mode() {}
#endif

void kept_memory_is_reused_and_bounded() {
  const void* const first = core::Block(100000).data();
  const core::Block again(100001);
  const core::Block other(100000);
  expect(again.data() == first && other.data() != first, "a block has one user at a time");

  core::BlockPool block_pool;
  constexpr std::size_t largest = core::BlockPool::largest;
  for (const std::size_t size : {largest / 4, largest / 2, largest, largest, largest})
    block_pool.put(new std::byte[1], size);
  std::size_t kept = 0;
  for (std::size_t size = core::BlockPool::smallest; size <= largest; size *= 2) {
    for (; const std::byte* block = block_pool.take(size); kept += size) delete[] block;
  }
  expect(kept == core::most_kept_bytes, "the block_pool are full, and no more");
}

/// Memory runs out at the first product with a marked factor.
struct Greedy {
  std::int64_t value = 0;

  friend Greedy operator+(Greedy a, Greedy b) { return {a.value + b.value}; }
  friend Greedy operator-(Greedy a, Greedy b) { return {a.value - b.value}; }
  friend Greedy operator*(Greedy a, Greedy b) {
    if (a.value == 99) throw std::bad_alloc();
    return {a.value * b.value};
  }
};

void lack_of_memory_in_place_names_the_finished_signals() {
  std::vector<Greedy> x{{1}, {2}, {3}, {4}, {99}, {5}, {6}, {7}};
  const std::vector<Greedy> g{{2}, {1}};
  std::string message;
  try {
    static_cast<void>(sf::subset_convolve(x, g, x, sf::SubsetMethod::direct, {.batch = 4}));
  } catch (const std::bad_alloc& error) {
    message = error.what();
  }
  expect(message.find("signals 0 to 1 of") != std::string::npos, "the message: " + message);
  expect(std::ranges::equal(x, std::array{2, 5, 6, 11, 99, 5, 6, 7}, {}, &Greedy::value), "values");
}

void finished_rows_may_have_gaps() {
  core::FinishedRows finished(true);
  finished.begin(14, 3);
  for (const auto& [task, count] : {std::pair{0U, 3U}, {1U, 1U}, {3U, 3U}, {4U, 2U}})
    finished.set(task, count);
  expect(finished.runs() == std::vector<core::FinishedRows::Run>{{0, 4}, {9, 14}}, "two runs");
}

}  // namespace

std::vector<Test> scheduling_tests() {
  return {{"cuts of other machines", cuts_of_other_machines},
          {"ranked product on many threads", ranked_product_on_many_threads},
          {"largest residues", largest_residues_in_every_rounding_mode},
          {"floating-point mode", tasks_run_in_the_callers_float_mode},
          {"lack of memory in place", lack_of_memory_in_place_names_the_finished_signals},
          {"finished rows", finished_rows_may_have_gaps},
          {"kept memory", kept_memory_is_reused_and_bounded}};
}
