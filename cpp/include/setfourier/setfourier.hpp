// Fourier analysis of set functions. Bit i of an index says whether element i is in the set.
#pragma once

#include "convolution.hpp"
#include "info.hpp"
#include "model.hpp"
#include "options.hpp"
#include "shift.hpp"
#include "size_order.hpp"
#include "subset_convolution.hpp"
#include "transforms.hpp"
#include "walsh.hpp"
