// A thread's floating-point mode: how it rounds, and whether it flushes subnormal numbers to zero.
// The C library's environment holds both on aarch64 (FPCR) and on x86-64 (MXCSR), except that MinGW
// leaves MXCSR out. So that register is also set directly.
#pragma once

#include <cfenv>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace setfourier::detail {

/// The mode that this thread has at the moment.
class FloatMode {
 public:
  FloatMode() { std::fegetenv(&environment_); }

  /// Puts the calling thread, which may be another, in the recorded mode.
  void apply() const {
    std::fesetenv(&environment_);
#ifdef __x86_64__
    _mm_setcsr(mxcsr_);
#endif
  }

 private:
  std::fenv_t environment_{};
#ifdef __x86_64__
  unsigned mxcsr_ = _mm_getcsr();
#endif
};

/// Rounds to nearest, keeps subnormal numbers and traps nothing, as at the start of a program.
inline void set_default_float_mode() {
  std::fesetenv(FE_DFL_ENV);
#ifdef __x86_64__
  _mm_setcsr(_MM_MASK_MASK);
#endif
}

}  // namespace setfourier::detail
