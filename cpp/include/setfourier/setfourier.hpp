// Fourier analysis of set functions. This header includes all the others.
//
// Start with options.hpp, which says what all the functions share: how a set function is stored,
// the element types and the errors. The examples assume `namespace sf = setfourier;`.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

#include "convention.hpp"
#include "convolution.hpp"
#include "info.hpp"
#include "kronecker.hpp"
#include "model.hpp"
#include "options.hpp"
#include "series.hpp"
#include "shift.hpp"
#include "size_order.hpp"
#include "subset_convolution.hpp"
#include "subset_method.hpp"
#include "transforms.hpp"
#include "tropical.hpp"
#include "walsh.hpp"

// Keep this last.
#include "detail/support/restore_macros.inl"
