#include <iostream>
#include <setfourier/setfourier.hpp>
#include <vector>

void undo(std::vector<double>& values);

int main() {
  std::vector<double> s{1, 2, 4, 8};
  setfourier::zeta(s);
  std::cout << s[0] << ' ' << s[1] << ' ' << s[2] << ' ' << s[3] << '\n';
  undo(s);
  std::cout << s[0] << ' ' << s[1] << ' ' << s[2] << ' ' << s[3] << '\n';
}
