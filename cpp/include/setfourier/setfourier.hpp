// Fourier analysis of set functions. Bit i of an index says whether element i is in the set.
#pragma once

#include "info.hpp"
#include "model.hpp"
#include "options.hpp"
#include "size_order.hpp"
#include "transforms.hpp"
#include "walsh.hpp"
