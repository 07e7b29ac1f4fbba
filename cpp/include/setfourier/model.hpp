// The five signal models of Püschel and Wendler.
#pragma once

#include "detail/support/hide_macros.inl"
// The other includes come after that one.

namespace setfourier {

/// A model is named for what its shift does to a set, or to a signal.
enum class Model { set_union = 1, set_difference, delay, advance, symmetric_difference };

}  // namespace setfourier

// Keep this last.
#include "detail/support/restore_macros.inl"
