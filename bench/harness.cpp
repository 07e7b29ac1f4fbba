// Google Benchmark timings of the C++ library. Arguments are named in the output.
#include <benchmark/benchmark.h>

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
BENCHMARK(convolve<double>)->Apply(every_model);
BENCHMARK(subset_convolve<double>)->Apply(every_size);
BENCHMARK(subset_convolve<std::int64_t, 998244353>)->Apply(every_size);

}  // namespace
