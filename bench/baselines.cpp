// Textbook methods and the machine's limits. measure.py builds this with -O3 -march=native.
#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace {

template <class T>
void triple_loop(T* x, std::size_t length) {
  for (std::size_t half = 1; half < length; half *= 2) {
    for (std::size_t start = 0; start < length; start += 2 * half) {
      for (std::size_t i = start; i < start + half; ++i) {
        const T a = x[i];
        const T b = x[i + half];
        x[i] = a + b;
        x[i + half] = a - b;
      }
    }
  }
}

template <int Sign>
void subset_sums(std::vector<double>& x) {
  for (std::size_t half = 1; half < x.size(); half *= 2) {
    for (std::size_t start = 0; start < x.size(); start += 2 * half) {
      for (std::size_t i = start; i < start + half; ++i) x[i + half] += Sign * x[i];
    }
  }
}

__attribute__((noinline)) void flip_signs(std::uint64_t* words, std::ptrdiff_t count) {
#pragma GCC unroll 4
  for (std::ptrdiff_t i = 0; i < count; ++i) words[i] ^= std::uint64_t{1} << 63U;
}

#if defined(__AVX512F__)
constexpr std::size_t vector_bytes = 64;
#elif defined(__AVX__)
constexpr std::size_t vector_bytes = 32;
#else
constexpr std::size_t vector_bytes = 16;
#endif

}  // namespace

extern "C" {

void textbook_float64(double* x, std::size_t length) { triple_loop(x, length); }

/// The defining sum, by the usual walk down the submasks.
void textbook_submasks(const double* f, const double* g, double* y, std::size_t length) {
  for (std::size_t set = 0; set < length; ++set) {
    double sum = f[0] * g[set];
    for (std::size_t subset = set; subset != 0; subset = (subset - 1) & set)
      sum += f[subset] * g[set ^ subset];
    y[set] = sum;
  }
}

void textbook_max_plus(const double* f, const double* g, double* y, std::size_t length) {
  for (std::size_t set = 0; set < length; ++set) {
    double best = f[0] + g[set];
    for (std::size_t subset = set; subset != 0; subset = (subset - 1) & set)
      best = std::max(best, f[subset] + g[set ^ subset]);
    y[set] = best;
  }
}

/// The ranked method of Björklund, Husfeldt, Kaski and Koivisto, with an array for each rank.
void textbook_subset(const double* f, const double* g, double* y, std::size_t length) {
  const auto size_of = [](std::size_t set) { return static_cast<std::size_t>(std::popcount(set)); };
  const std::size_t ranks = size_of(length - 1) + 1;
  std::vector left(ranks, std::vector<double>(length));
  auto right = left;
  auto product = left;
  for (std::size_t set = 0; set < length; ++set) {
    left[size_of(set)][set] = f[set];
    right[size_of(set)][set] = g[set];
  }
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    subset_sums<1>(left[rank]);
    subset_sums<1>(right[rank]);
    for (std::size_t i = 0; i <= rank; ++i) {
      for (std::size_t set = 0; set < length; ++set)
        product[rank][set] += left[i][set] * right[rank - i][set];
    }
    subset_sums<-1>(product[rank]);
  }
  for (std::size_t set = 0; set < length; ++set) y[set] = product[size_of(set)][set];
}

/// Reads and writes every byte once.
void sweep(std::uint64_t* words, std::ptrdiff_t count, int threads) {
  const std::ptrdiff_t part = count / threads;
  if (threads == 1) return flip_signs(words, count);
#pragma omp parallel for num_threads(threads)
  for (int thread = 0; thread < threads; ++thread) flip_signs(words + thread * part, part);
}

/// Adds `bytes` of operands in registers, in enough independent chains to fill every adder.
double add_in_registers(std::size_t bytes, double step) {
  using Vector = double __attribute__((vector_size(vector_bytes)));
  constexpr std::size_t chains = 12;
  Vector sums[chains];
  for (std::size_t i = 0; i < chains; ++i) sums[i] = Vector{} + step * static_cast<double>(i);
  for (std::size_t done = 0; done < bytes; done += sizeof sums) {
    for (Vector& sum : sums) sum += step;
  }
  Vector total{};
  for (const Vector& sum : sums) total += sum;
  double result = 0;
  for (std::size_t lane = 0; lane < vector_bytes / sizeof(double); ++lane) result += total[lane];
  return result;
}
}
