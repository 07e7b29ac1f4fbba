#include "subsets.hpp"

namespace setfourier::detail {

SETFOURIER_SUBSET_INSTANCES(template);

}  // namespace setfourier::detail
