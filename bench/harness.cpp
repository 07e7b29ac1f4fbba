// Google Benchmark timings of the C++ library. Arguments are named in the output.
#include <benchmark/benchmark.h>

#include <cmath>
#include <complex>
#include <cstdint>
#include <setfourier/setfourier.hpp>
#include <vector>

namespace {

namespace sf = setfourier;

/// Zeros, because repeated transforms of anything else overflow. The time does not depend on them.
template <class T>
std::vector<T> zeros(const benchmark::State& state) {
  return std::vector<T>(std::size_t{1} << static_cast<unsigned>(state.range(0)));
}

template <class T, std::int64_t Modulus = 0>
void dsft(benchmark::State& state) {
  auto x = zeros<T>(state);
  const auto model = static_cast<sf::Model>(state.range(1));
  while (state.KeepRunning()) {
    sf::dsft(x, model, {.threads = static_cast<int>(state.range(2)), .modulus = Modulus});
    benchmark::DoNotOptimize(x.data());
  }
  state.SetItemsProcessed(state.iterations() * std::ssize(x));
  state.SetLabel(std::string(sf::info().simd));
}

template <class T>
void convolve(benchmark::State& state) {
  const auto h = zeros<T>(state);
  auto s = zeros<T>(state);
  while (state.KeepRunning()) {
    sf::convolve(h, s, s, static_cast<sf::Model>(state.range(1)),
                 {.threads = static_cast<int>(state.range(2))});
    benchmark::DoNotOptimize(s.data());
  }
}

template <class T, std::int64_t Modulus = 0>
void subset_convolve(benchmark::State& state) {
  const auto f = zeros<T>(state);
  auto g = zeros<T>(state);
  while (state.KeepRunning()) {
    sf::subset_convolve(f, g, g, {.threads = static_cast<int>(state.range(1)), .modulus = Modulus});
    benchmark::DoNotOptimize(g.data());
  }
}

template <class T>
void kronecker(benchmark::State& state) {
  const auto levels = static_cast<std::size_t>(state.range(0));
  const sf::KroneckerFactor<T> matrix{levels, levels, std::vector<T>(levels * levels, T{1})};
  const std::vector matrices(static_cast<std::size_t>(state.range(1)), matrix);
  std::vector<T> x(static_cast<std::size_t>(std::pow(levels, matrices.size())));
  while (state.KeepRunning()) {
    sf::kronecker(x, matrices, {.threads = static_cast<int>(state.range(2))});
    benchmark::DoNotOptimize(x.data());
  }
}

void every_grid(benchmark::internal::Benchmark* run) {
  run->ArgNames({"levels", "factors", "threads"})->UseRealTime();
  for (const int threads : {1, 2})
    run->Args({20, 4, threads})->Args({4, 11, threads})->Args({3, 12, threads});
}

void every_size(benchmark::internal::Benchmark* run) {
  run->ArgNames({"n", "threads"})->UseRealTime()->ArgsProduct({{12, 16, 20, 24}, {1, 2}});
}

void every_model(benchmark::internal::Benchmark* run) {
  run->ArgNames({"n", "model", "threads"})->UseRealTime();
  run->ArgsProduct({benchmark::CreateDenseRange(10, 26, 4), {1, 2, 3, 4, 5}, {1, 2}});
}

BENCHMARK(dsft<float>)->Apply(every_model);
BENCHMARK(dsft<double>)->Apply(every_model);
BENCHMARK(dsft<std::complex<double>>)->Apply(every_model);
BENCHMARK(dsft<std::int64_t>)->Apply(every_model);
BENCHMARK(dsft<std::int64_t, 998244353>)->Apply(every_model);
BENCHMARK(kronecker<float>)->Apply(every_grid);
BENCHMARK(kronecker<double>)->Apply(every_grid);
BENCHMARK(convolve<double>)->Apply(every_model);
BENCHMARK(subset_convolve<double>)->Apply(every_size);
BENCHMARK(subset_convolve<std::int64_t, 998244353>)->Apply(every_size);

}  // namespace
