// The tropical operations and the set power series.
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "harness.hpp"

namespace {

using Integers = std::vector<std::int64_t>;

template <class T>
void tropical_definitions() {
  for (const std::size_t length : {1U, 4U, 8U, 512U}) {
    const auto f = small_values<T>(length, 1);
    const auto g = small_values<T>(length, 2);
    std::vector<T> greatest(length, -99);
    std::vector<T> least(length, 99);
    std::vector<T> below(length, -99);
    std::vector<T> above(length, 99);
    for (std::size_t a = 0; a < length; ++a) {
      for (std::size_t q = 0; q <= a; ++q) {
        if ((q & a) != q) continue;
        greatest[a] = std::max<T>(greatest[a], f[q] + g[a - q]);
        least[a] = std::min<T>(least[a], f[q] + g[a - q]);
        below[a] = std::max(below[a], f[q]);
        above[q] = std::min(above[q], f[a]);
      }
    }
    std::vector<T> y(length);
    sf::max_plus_convolve(f, g, y);
    expect(y == greatest, "max-plus");
    y = g;
    sf::min_plus_convolve(f, y, y);
    expect(y == least, "min-plus in place");
    sf::subset_max(f, y);
    expect(y == below, "subset_max");
    y = f;
    sf::superset_min(y);
    expect(y == above, "superset_min in place");
  }
}

void tropical_limits() {
  constexpr auto lowest = std::numeric_limits<std::int64_t>::lowest();
  const Integers f{5, lowest};
  Integers y{7, 7};
  sf::max_plus_convolve(f, Integers{-1, 2}, y);
  expect(y == Integers{4, 7}, "a sum that overflows and loses");
  expect_throws<std::overflow_error>([&] { sf::min_plus_convolve(f, Integers{-1, 2}, y); }, "sum");
  expect_throws<std::invalid_argument>([&] { sf::max_plus_convolve(f, f, y, {.modulus = 7}); },
                                       "modulus");
  expect(y == Integers{4, 7}, "the output is as it was");
  std::vector<double> x{1, 0, std::nan(""), 0};
  expect_throws<std::invalid_argument>([&] { sf::subset_max(x); }, "NaN");
  expect(x[1] == 0, "the input is as it was");
}

void bell_numbers() {
  Integers f(1024, 1);
  f[0] = 0;
  Integers y(f.size());
  sf::subset_exp(f, y);
  expect(y.back() == 115975, "the tenth Bell number");
  std::vector<double> moments(y.begin(), y.end());
  expect(sf::subset_log(moments, moments) == sf::SubsetOutcome::vouched, "outcome");
  expect(std::ranges::equal(moments, f, {}, {}, [](auto x) { return static_cast<double>(x); }),
         "cumulants");
  sf::subset_log(y, y);
  expect(y == f, "logarithm in place");
  expect_throws<std::invalid_argument>([&] { sf::subset_log(f, y); }, "a constant term of 0");
}

void division_undoes_the_product() {
  for (const std::size_t length : {2U, 8U, 256U, 1U << 14U}) {
    const auto q = small_values<std::int64_t>(length, 1);
    auto g = small_values<std::int64_t>(length, 2);
    g[0] = -1;
    Integers y(length);
    sf::subset_convolve(q, g, y);
    sf::subset_divide(y, g, y, {.threads = 3});
    expect(y == q, "length " + std::to_string(length));
  }
}

void polynomials() {
  constexpr std::size_t length = 32;
  const sf::Options options{.modulus = 1000, .batch = 2};
  const auto f = small_values<std::int64_t>(2 * length, 1);
  const auto weights = small_values<std::int64_t>(length, 2);
  const Integers coefficients{2, 0, 1, 7, 0, 0, 3, 1};
  Integers projected(2 * coefficients.size());
  sf::power_projection(f, weights, projected, options);
  Integers power(f.size());
  Integers sum(f.size());
  Integers y(f.size());
  power[0] = power[length] = 1;
  for (std::size_t m = 0; m < coefficients.size(); ++m) {
    sf::subset_power(f, static_cast<std::int64_t>(m), y, options);
    expect(y == power, "power");
    std::int64_t second = 0;
    for (std::size_t i = 0; i < length; ++i) second += (weights[i] + 1000) * power[length + i];
    expect(projected[coefficients.size() + m] == second % 1000, "projection");
    for (std::size_t i = 0; i < f.size(); ++i)
      sum[i] = (sum[i] + coefficients[m] * power[i]) % 1000;
    sf::subset_convolve(power, f, power, options);
  }
  sf::subset_compose(coefficients, f, y, options);
  expect(y == sum, "composition");
  Integers none;
  sf::subset_compose(none, f, y, options);
  expect(y == Integers(f.size()), "an empty polynomial is zero");
  sf::power_projection(f, weights, none, options);
}

}  // namespace

std::vector<Test> algebra_tests() {
  return {{"tropical, double", tropical_definitions<double>},
          {"tropical, int64", tropical_definitions<std::int64_t>},
          {"tropical limits", tropical_limits},
          {"Bell numbers", bell_numbers},
          {"division", division_undoes_the_product},
          {"polynomials", polynomials}};
}
