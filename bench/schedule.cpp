// Calculates the ranked product's time on many cores, from its tasks' times on one.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <setfourier/detail/products/ranked_product.hpp>
#include <vector>

namespace {

namespace core = setfourier::detail;

/// Allowed for starting and ending each parallel region.
constexpr double region_seconds = 20e-6;

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Gives each task to the core that would be free first, as the real loop does.
struct Recorded {
  static inline double saved = 0;

  static int threads(std::size_t /*bytes*/, int requested) { return requested; }

  template <class Body>
  static void run(std::size_t tasks, int threads, const Body& body) {
    std::vector<double> busy(static_cast<std::size_t>(threads));
    for (std::size_t task = 0; task < tasks; ++task) {
      const auto first_free = std::ranges::min_element(busy);
      const auto start = std::chrono::steady_clock::now();
      body(task, static_cast<std::size_t>(first_free - busy.begin()));
      const double taken = seconds_since(start);
      *first_free += taken;
      saved += taken;
    }
    saved -= std::ranges::max(busy) + (threads > 1 ? region_seconds : 0);
  }
};

}  // namespace

/// All the time outside the tasks counts as serial.
extern "C" double scheduled_seconds(const double* f, const double* g, double* y, unsigned n,
                                    int cores, double* scratch_operands) {
  const core::RankedProduct<core::Plain<double>, Recorded> product({}, n);
  Recorded::saved = 0;
  const auto start = std::chrono::steady_clock::now();
  product.run({f, 1}, {g, 1}, y, 1, cores, {});
  const double seconds = seconds_since(start) - Recorded::saved;
  const auto work = static_cast<double>(product.work_size(std::min(cores, 256)));
  *scratch_operands = std::ldexp(work, -static_cast<int>(n)) + 1;
  return seconds;
}
