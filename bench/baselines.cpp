// Textbook methods and the machine's limits. measure.py builds this with -O3 -march=native.
#include <cstddef>
#include <cstdint>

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

void textbook_float32(float* x, std::size_t length) { triple_loop(x, length); }
void textbook_float64(double* x, std::size_t length) { triple_loop(x, length); }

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
