// Instantiates some of the same templates as main.cpp, for the linker to merge.
#include <setfourier/setfourier.hpp>
#include <vector>

void undo(std::vector<double>& values) {
  setfourier::mobius(values);
  setfourier::zeta(values);
  setfourier::mobius(values);
}
