#include <bit>
#include <cmath>
#include <limits>
#include <span>

#include "harness.hpp"

namespace {

int sign(std::size_t set) { return std::popcount(set) % 2 == 0 ? 1 : -1; }

/// The factor of s[a] in the spectrum at b.
int entry(sf::Model model, std::size_t b, std::size_t a, std::size_t all) {
  switch (model) {
    case sf::Model::set_union:
      return (a & b) == 0 ? 1 : 0;
    case sf::Model::set_difference:
      return (a & b) == b ? sign(b) : 0;
    case sf::Model::delay:
      return (a & b) == a ? sign(a) : 0;
    case sf::Model::advance:
      return (a | b) == all ? sign(a & b) : 0;
    default:
      return sign(a & b);
  }
}

template <class T, class Entry>
std::vector<T> direct(const std::vector<T>& x, const Entry& factor) {
  std::vector<T> y(x.size());
  for (std::size_t b = 0; b < x.size(); ++b) {
    for (std::size_t a = 0; a < x.size(); ++a) {
      const int f = factor(b, a);
      if (f != 0) y[b] = f > 0 ? y[b] + x[a] : y[b] - x[a];
    }
  }
  return y;
}

template <class T>
std::vector<T> spectrum(const std::vector<T>& x, sf::Model model) {
  return direct(x, [&](std::size_t b, std::size_t a) { return entry(model, b, a, x.size() - 1); });
}

template <class T>
void definition() {
  for (std::size_t length = 1; length <= 512; length *= 2) {
    const std::vector<T> x = small_values<T>(length);
    std::vector<T> y(length);
    for (const sf::Model model : models) {
      const bool walsh = model == sf::Model::symmetric_difference;
      const std::string where =
          "model " + std::to_string(static_cast<int>(model)) + ", length " + std::to_string(length);
      sf::frequency_response(x, y, model);
      expect(y == spectrum(x, walsh ? model : sf::Model::set_union), "response, " + where);
      sf::dsft(x, y, model);
      expect(y == spectrum(x, model), "forward, " + where);
      if (walsh && std::is_same_v<T, Matrix>) {
        expect_throws<std::invalid_argument>([&] { sf::idsft(y, model); }, "no division");
      } else {
        sf::idsft(y, model, {.threads = 1});
        expect(y == x, "inverse, " + where);
      }
    }
  }
}

void subset_sums() {
  const auto x = small_values<double>(256);
  std::vector<double> y(256);
  sf::zeta(x, y);
  expect(y == direct(x, [](std::size_t b, std::size_t a) { return (a & b) == a ? 1 : 0; }), "zeta");
  sf::mobius(y);
  expect(y == x, "mobius");
  sf::superset_zeta(y);
  expect(y == direct(x, [](std::size_t b, std::size_t a) { return (a & b) == b ? 1 : 0; }),
         "superset zeta");
  sf::superset_mobius(y);
  expect(y == x, "superset mobius");
}

/// Blocks, tiles, threads and peeling must round as the plain triple loop does.
template <class T>
void rounding() {
  const std::array<std::array<std::size_t, 3>, 6> shapes{{{1, 1 << 17, 1},
                                                          {1001, 8, 1},
                                                          {3, 1 << 12, 2},
                                                          {2, 1 << 9, 67},
                                                          {1, 1 << 13, 3},
                                                          {1, 4, 40000}}};
  for (const auto& [batch, length, stride] : shapes) {
    std::vector<T> x(batch * length * stride);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = T{1} / static_cast<T>(1 + i % 1013);
    std::vector<T> expected = x;
    for (std::size_t half = stride; half < length * stride; half *= 2) {
      for (std::size_t start = 0; start < x.size(); start += 2 * half) {
        for (std::size_t i = start; i < start + half; ++i) {
          expected[i + half] =
              std::exchange(expected[i], expected[i] + expected[i + half]) - expected[i + half];
        }
      }
    }
    for (const int threads : {1, 2, 3, 7}) {
      std::vector<T> memory(x.size() + static_cast<std::size_t>(threads));
      const std::span<T> y = std::span(memory).last(x.size());
      sf::dsft(x, y, sf::Model::symmetric_difference,
               {.threads = threads, .batch = batch, .stride = stride});
      expect(std::ranges::equal(y, expected), "length " + std::to_string(length));
    }
  }
}

void modular() {
  constexpr std::int64_t modulus = 2147483647;
  const auto x = small_values<std::int64_t>(512);
  for (const sf::Model model : models) {
    auto y = x;
    sf::dsft(y, model, {.modulus = modulus});
    const auto exact = spectrum(x, model);
    for (std::size_t i = 0; i < x.size(); ++i)
      expect(y[i] == (exact[i] + modulus) % modulus, "forward");
    sf::idsft(y, model, {.modulus = modulus});
    for (std::size_t i = 0; i < x.size(); ++i)
      expect(y[i] == (x[i] + modulus) % modulus, "inverse");
  }
}

void integer_limits() {
  constexpr std::int64_t most = std::numeric_limits<std::int64_t>::max();
  std::vector<std::int64_t> x{most, 1};
  expect_throws<std::overflow_error>([&] { sf::dsft(x, sf::Model::set_union); }, "overflow");
  expect(x == std::vector<std::int64_t>{most, 1}, "the input survives");
  sf::idsft(x, sf::Model::symmetric_difference);
  expect(x == std::vector<std::int64_t>{most / 2 + 1, most / 2}, "halving");
  expect_throws<std::invalid_argument>([&] { sf::idsft(x, sf::Model::symmetric_difference); },
                                       "a fraction");
}

void conventions() {
  std::array x{1.0, 2.0, 4.0, 8.0};
  const sf::Convention matlab{sf::Norm::forward, sf::Ordering::sequency};
  sf::wht(x, matlab);
  expect(x == std::array{3.75, -2.25, 0.75, -1.25}, "MATLAB's fwht");
  sf::iwht(x, matlab);
  expect(x == std::array{1.0, 2.0, 4.0, 8.0}, "MATLAB's ifwht");
  expect(sf::size_order(3) == std::vector<std::int64_t>{0, 1, 2, 4, 3, 5, 6, 7}, "size order");
}

void bad_arguments() {
  std::vector<double> x(8);
  const std::span all(x);
  const auto refused = [](const auto& call, const char* what) {
    expect_throws<std::invalid_argument>(call, what);
  };
  refused([&] { sf::zeta(all.first(6)); }, "length 6");
  refused([&] { sf::zeta(all.first(0)); }, "length 0");
  refused([&] { sf::zeta(all.first(2), all.last(4)); }, "unequal sizes");
  refused([&] { sf::zeta(all.first(4), all.subspan(1, 4)); }, "overlap");
  refused([&] { sf::zeta(x, {.threads = -2}); }, "threads");
  refused([&] { sf::zeta(x, {.modulus = 7}); }, "a modulus for doubles");
  refused([&] { sf::zeta(x, {.batch = 3}); }, "batch");
  refused([&] { sf::dsft(x, static_cast<sf::Model>(0)); }, "model 0");
}

}  // namespace

std::vector<Test> transform_tests() {
  return {{"float", definition<float>},
          {"double", definition<double>},
          {"complex", definition<std::complex<float>>},
          {"int64", definition<std::int64_t>},
          {"int32", definition<std::int32_t>},
          {"own ring", definition<Matrix>},
          {"subset sums", subset_sums},
          {"float rounding", rounding<float>},
          {"double rounding", rounding<double>},
          {"modular", modular},
          {"integer limits", integer_limits},
          {"conventions", conventions},
          {"bad arguments", bad_arguments}};
}
