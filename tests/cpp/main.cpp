#include <exception>
#include <iostream>

#include "harness.hpp"

int main() {
  int passed = 0;
  int failed = 0;
  for (int level = static_cast<int>(sf::detail::active_simd()); level >= 0; --level) {
    sf::detail::active_simd() = static_cast<sf::detail::Simd>(level);
    std::cout << "simd " << sf::info().simd << ", openmp " << sf::info().openmp << '\n';
    for (const auto& tests : {transform_tests(), convolution_tests(), scheduling_tests(),
                              team_tests(), algebra_tests(), kronecker_tests()}) {
      for (const auto& [name, test] : tests) {
        try {
          test();
          ++passed;
        } catch (const std::exception& error) {
          std::cout << "FAILED " << name << ": " << error.what() << '\n';
          ++failed;
        }
      }
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed == 0 ? 0 : 1;
}
