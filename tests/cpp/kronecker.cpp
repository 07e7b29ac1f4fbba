// kronecker against its definition, one digit at a time.
#include <span>

#include "harness.hpp"

namespace {

using Sides = std::vector<std::pair<std::size_t, std::size_t>>;

template <class T>
std::vector<T> digit_by_digit(std::vector<T> x, const std::vector<sf::KroneckerFactor<T>>& matrices,
                              std::size_t below) {
  for (const auto& [rows, columns, entries] : matrices) {
    std::vector<T> y(x.size() / columns * rows);
    for (std::size_t i = 0; i < y.size(); ++i) {
      const std::size_t row = i / below % rows;
      const std::size_t first = i / below / rows * columns * below + i % below;
      for (std::size_t column = 0; column < columns; ++column)
        y[i] += entries[row * columns + column] * x[first + column * below];
    }
    x = std::move(y);
    below *= rows;
  }
  return x;
}

/// A matrix of 2 x 2 is Hadamard's. The sums are small and whole, so they are exact.
template <class T>
void check_kronecker(const Sides& sides, const sf::Options& options) {
  std::vector<sf::KroneckerFactor<T>> matrices;
  std::size_t size = options.batch * options.stride;
  for (const auto& [rows, columns] : sides) {
    matrices.push_back(
        {rows, columns, small_values<T>(rows * columns, static_cast<unsigned>(size))});
    if (rows == 2 && columns == 2) matrices.back().entries = {1, 1, 1, -1};
    size *= columns;
  }
  std::vector<T> x = small_values<T>(size);
  const std::vector<T> expected = digit_by_digit(x, matrices, options.stride);
  std::vector<T> y(expected.size());
  sf::kronecker(x, y, matrices, options);
  expect(y == expected, "size " + std::to_string(size));
  if (x.size() != y.size()) return;
  sf::kronecker(x, matrices, options);
  expect(x == expected, "in place, size " + std::to_string(size));
}

template <class T>
void kronecker_of_any_shapes() {
  for (const Sides& sides :
       {Sides{}, Sides{{13, 13}}, Sides{{3, 3}, {4, 4}, {5, 5}, {3, 3}, {7, 7}},
        Sides{{20, 3}, {1, 5}, {9, 20}, {6, 2}}, Sides{{2, 9}, {15, 15}, {14, 14}, {9, 2}},
        Sides{{2, 2}, {2, 2}, {2, 2}, {2, 2}, {28, 28}}}) {
    check_kronecker<T>(sides, {});
    check_kronecker<T>(sides, {.threads = 3, .batch = 19});
    check_kronecker<T>(sides, {.threads = 2, .batch = 2, .stride = 3});
    check_kronecker<T>(sides, {.threads = 3, .stride = 67});
  }
}

void kronecker_refuses_wrong_sizes() {
  std::vector<double> x(6, 1.0);
  const sf::KroneckerFactor<double> wide{2, 3, {1, 1, 1, 1, 1, 1}};
  const auto refused = [&](std::span<double> in, std::span<double> out,
                           const std::vector<sf::KroneckerFactor<double>>& matrices,
                           const sf::Options& options, const char* what) {
    expect_throws<std::invalid_argument>([&] { sf::kronecker(in, out, matrices, options); }, what);
    expect(x == std::vector<double>(6, 1.0), what);
  };
  const std::span all(x);
  refused(all.first(4), all.last(2), {wide}, {}, "a long input");
  refused(all.first(3), all.last(3), {wide}, {}, "a long output");
  refused(all.first(3), all.first(2), {wide}, {}, "an overlap");
  refused(all.first(3), all.last(2), {{2, 3, {1, 1}}}, {}, "too few entries");
  refused(all.first(3), all.last(2), {wide}, {.modulus = 7}, "a modulus");
  // The product of these sizes is 0 modulo 2^64.
  const std::vector square(64, sf::KroneckerFactor<double>{2, 2, {1, 2, 3, 4}});
  refused({}, {}, square, {}, "a size that wraps around");
}

}  // namespace

std::vector<Test> kronecker_tests() {
  return {{"kronecker, float", kronecker_of_any_shapes<float>},
          {"kronecker, complex", kronecker_of_any_shapes<std::complex<double>>},
          {"kronecker's sizes", kronecker_refuses_wrong_sizes}};
}
