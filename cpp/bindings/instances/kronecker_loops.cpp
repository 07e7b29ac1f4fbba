#include "kronecker.hpp"

namespace setfourier::detail {

template const KroneckerLoops<float>& active_kronecker_loops<float>();
template const KroneckerLoops<double>& active_kronecker_loops<double>();

}  // namespace setfourier::detail
