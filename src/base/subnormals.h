// Ahead of a front, a field falls through the subnormal numbers, on which arithmetic is many times
// slower.
#pragma once

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

namespace thermosl {

/// While it lives, this thread takes them for zero. It does nothing but on x86.
class FlushSubnormals {
 public:
#ifdef __SSE2__
  FlushSubnormals() { _mm_setcsr(before_ | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON); }
  ~FlushSubnormals() { _mm_setcsr(before_); }
#else
  FlushSubnormals() = default;
#endif
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

#ifdef __SSE2__
 private:
  unsigned before_ = _mm_getcsr();
#endif
};

}  // namespace thermosl
