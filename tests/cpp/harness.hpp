// A few lines in place of a framework, so that the tests cross-compile with no other package.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <random>
#include <setfourier/setfourier.hpp>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace sf = setfourier;

using Test = std::pair<const char*, void (*)()>;

std::vector<Test> transform_tests();
std::vector<Test> convolution_tests();
std::vector<Test> scheduling_tests();
std::vector<Test> team_tests();
std::vector<Test> algebra_tests();
std::vector<Test> kronecker_tests();

inline constexpr std::array models{sf::Model::set_union, sf::Model::set_difference,
                                   sf::Model::delay, sf::Model::advance,
                                   sf::Model::symmetric_difference};

inline void expect(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
}

template <class Error, class Call>
void expect_throws(const Call& call, const std::string& what) {
  try {
    call();
  } catch (const Error&) {
    return;
  }
  throw std::runtime_error("no exception for " + what);
}

/// A ring that is not commutative, and has no division.
struct Matrix {
  std::array<std::int64_t, 4> at{};

  friend Matrix operator+(Matrix a, const Matrix& b) {
    for (std::size_t i = 0; i < 4; ++i) a.at[i] += b.at[i];
    return a;
  }
  friend Matrix operator-(Matrix a, const Matrix& b) {
    for (std::size_t i = 0; i < 4; ++i) a.at[i] -= b.at[i];
    return a;
  }
  friend Matrix operator*(const Matrix& a, const Matrix& b) {
    Matrix product;
    for (std::size_t i = 0; i < 4; ++i)
      product.at[i] = a.at[i & 2U] * b.at[i & 1U] + a.at[i | 1U] * b.at[i | 2U];
    return product;
  }
  friend bool operator==(const Matrix&, const Matrix&) = default;
};

/// Values so small that sums of them are exact in every type.
template <class T>
std::vector<T> small_values(std::size_t count, unsigned seed = 1) {
  std::minstd_rand random(seed);
  const auto next = [&] { return static_cast<std::int16_t>(static_cast<int>(random() % 7) - 3); };
  std::vector<T> values(count);
  for (T& value : values) {
    if constexpr (std::is_same_v<T, Matrix>) {
      value = {{next(), next(), next(), next()}};
    } else if constexpr (std::is_arithmetic_v<T>) {
      value = next();
    } else {
      value = T(next(), next());
    }
  }
  return values;
}
