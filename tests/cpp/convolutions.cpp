#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <span>

#include "harness.hpp"

namespace {

template <class T>
std::vector<T> direct(const std::vector<T>& h, const std::vector<T>& s, sf::Model model) {
  std::vector<T> y(s.size());
  for (std::size_t q = 0; q < h.size(); ++q) {
    if (h[q] == T{}) continue;
    for (std::size_t a = 0; a < s.size(); ++a) {
      const std::array<std::size_t, 5> moved{a | q, a & ~q, a & ~q, a | q, a ^ q};
      const std::size_t other = moved.at(static_cast<std::size_t>(model) - 1);
      const bool scatters = model <= sf::Model::set_difference;
      T& sum = y[scatters ? other : a];
      sum = sum + h[q] * s[scatters ? a : other];
    }
  }
  return y;
}

template <class T>
std::vector<T> direct_subset(const std::vector<T>& f, const std::vector<T>& g) {
  std::vector<T> y(f.size());
  for (std::size_t a = 0; a < y.size(); ++a) {
    for (std::size_t q = a;; q = (q - 1) & a) {
      y[a] = y[a] + f[q] * g[a ^ q];
      if (q == 0) break;
    }
  }
  return y;
}

template <class T>
void product_definitions() {
  for (std::size_t length = 1; length <= 128; length *= 2) {
    const auto h = small_values<T>(length, 1);
    const auto s = small_values<T>(length, 2);
    std::vector<T> y(length);
    for (const sf::Model model : models) {
      if (model == sf::Model::symmetric_difference && std::is_same_v<T, Matrix>) continue;
      sf::convolve(h, s, y, model);
      expect(y == direct(h, s, model), "model " + std::to_string(static_cast<int>(model)));
    }
    sf::subset_convolve(h, s, y);
    expect(y == direct_subset(h, s), "subset, length " + std::to_string(length));
    for (const auto method : {sf::SubsetMethod::fast, sf::SubsetMethod::direct}) {
      y = s;
      expect(sf::subset_convolve(h, y, y, method) == sf::SubsetOutcome::vouched, "outcome");
      expect(y == direct_subset(h, s), "subset by method, length " + std::to_string(length));
    }
  }
}

void covering_and_intersecting() {
  auto f = small_values<double>(64, 1);
  const auto g = small_values<double>(64, 2);
  std::vector<double> y(64);
  sf::covering_product(f, g, y);
  expect(y == direct(f, g, sf::Model::set_union), "covering");
  sf::intersecting_product(f, g, y);
  // A ∩ Q is A less the complement of Q.
  std::ranges::reverse(f);
  expect(y == direct(f, g, sf::Model::set_difference), "intersecting");
}

void long_signals() {
  const auto s = small_values<double>(1 << 16);
  std::vector<double> h(s.size());
  h[0] = 4;
  h[0b1010'0000'0100'0101] = 2;
  for (const sf::Model model : models) {
    auto y = s;
    sf::convolve(h, y, y, model, {.threads = 3});
    expect(y == direct(h, s, model), "convolve");
    sf::deconvolve(h, y, y, model, {.threads = 3});
    expect(y == s, "deconvolve");
  }
  std::vector<double> impulse(s.size());
  impulse[0b1010'0000'0100'0101] = 1;
  for (const sf::Model model : models) {
    auto y = s;
    sf::shift(y, {0, 2, 6, 13, 15}, model);
    expect(y == direct(impulse, s, model), "shift");
  }
}

void long_subset_convolution() {
  constexpr std::int64_t modulus = 2147483647;
  const auto f = small_values<std::int64_t>(1 << 14, 1);
  const auto g = small_values<std::int64_t>(1 << 14, 2);
  auto expected = direct_subset(f, g);
  auto y = g;
  sf::subset_convolve(f, y, y, {.threads = 3});
  expect(y == expected, "exact");
  y = g;
  static_cast<void>(sf::subset_convolve(f, y, y, sf::SubsetMethod::direct, {.threads = 3}));
  expect(y == expected, "exact and direct");
  for (std::int64_t& value : expected) value = (value + modulus) % modulus;
  sf::subset_convolve(f, g, y, {.modulus = modulus});
  expect(y == expected, "modular");
  static_cast<void>(sf::subset_convolve(f, g, y, sf::SubsetMethod::direct, {.modulus = modulus}));
  expect(y == expected, "modular and direct");
}

/// If f is a product of weights, its subset convolution with itself is 2^|A| f[A].
template <class T>
void elements_of_different_scales() {
  std::vector<T> f{1};
  std::vector<T> expected{1};
  for (T weight = 1; f.size() < 1U << 14U; weight *= 30) {
    for (std::size_t set = 0, sets = f.size(); set < sets; ++set) {
      f.push_back(f[set] * weight);
      expected.push_back(2 * expected[set] * weight);
    }
  }
  const auto is_right = [&](const std::vector<T>& y) {
    return std::ranges::equal(y, expected, [](T a, T b) { return std::abs(a / b - 1) < 1e-7; });
  };
  auto y = f;
  sf::subset_convolve(y, y, y, {});
  expect(is_right(y), "automatic");
  const auto outcome = sf::subset_convolve(f, f, f, sf::SubsetMethod::fast, {.threads = 3});
  expect(outcome == sf::SubsetOutcome::vouched && is_right(f), "fast");
}

void the_fast_method_tells() {
  // The sets with two of three elements all overlap, and no weights level them.
  std::vector<double> f(1 << 13);
  for (std::size_t set = 0; set < f.size(); ++set)
    f[set] = std::popcount(set & 0xe0U) >= 2 ? 1e30 : 1.1;
  std::vector<double> y(f.size());
  const auto outcome = [&](sf::SubsetMethod method) {
    return sf::subset_convolve(f, f, y, method);
  };
  expect(outcome(sf::SubsetMethod::fast) == sf::SubsetOutcome::cancellation, "cancellation");
  expect(outcome(sf::SubsetMethod::automatic) == sf::SubsetOutcome::vouched, "automatic");
  expect(outcome(sf::SubsetMethod::assured) == sf::SubsetOutcome::vouched, "assured");
  // The two differ only at sizes whose direct sum is too long for a test.
  const sf::detail::SubsetCosts assured(30, sf::SubsetMethod::assured);
  expect(assured.direct <= assured.affordable, "assured at any size");
  f[9] = std::numeric_limits<double>::infinity();
  expect(outcome(sf::SubsetMethod::fast) == sf::SubsetOutcome::not_finite, "infinity");
}

void one_filter_over_a_batch() {
  const std::vector<double> h{1, 2};
  std::vector<double> s{1, 0, 0, 1, 3, 4};
  sf::convolve(h, s, s, sf::Model::symmetric_difference, {.batch = 3});
  expect(s == std::vector<double>{1, 2, 2, 1, 11, 10}, "batch");
}

void refusals() {
  const std::vector<std::int64_t> large{std::int64_t{1} << 40, 0};
  std::vector<std::int64_t> whole(2);
  expect_throws<std::overflow_error>([&] { sf::subset_convolve(large, large, whole); }, "overflow");
  std::vector<double> x{1, -1, 1, -1};
  const std::span all(x);
  const auto refused = [](const auto& call, const char* what) {
    expect_throws<std::invalid_argument>(call, what);
  };
  refused([&] { sf::deconvolve(x, x, x, sf::Model::delay); }, "a zero in the response");
  refused([&] { sf::deconvolve(large, large, whole, sf::Model::delay); }, "dividing integers");
  refused([&] { sf::subset_convolve(all.first(2), x, x); }, "a short operand");
  refused([&] { sf::subset_convolve(x, x, x, {.stride = 2}); }, "a stride");
  refused([&] { sf::shift(x, {2}, sf::Model::delay); }, "an element too high");
}

}  // namespace

std::vector<Test> convolution_tests() {
  return {{"double products", product_definitions<double>},
          {"complex products", product_definitions<std::complex<float>>},
          {"int64 products", product_definitions<std::int64_t>},
          {"int32 products", product_definitions<std::int32_t>},
          {"own ring's products", product_definitions<Matrix>},
          {"covering and intersecting", covering_and_intersecting},
          {"long signals", long_signals},
          {"long subset convolution", long_subset_convolution},
          {"scales in double", elements_of_different_scales<double>},
          {"scales in long double", elements_of_different_scales<long double>},
          {"the fast method tells", the_fast_method_tells},
          {"one filter over a batch", one_filter_over_a_batch},
          {"refusals", refusals}};
}
