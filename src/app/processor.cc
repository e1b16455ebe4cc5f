// Stops with advice, and not with an illegal instruction, on a processor that lacks what the
// compiler was allowed to use.
#if defined(__x86_64__) && defined(__GNUC__)

#include <stdio.h>
#include <unistd.h>

namespace {

// This runs before any other code of ours, and is itself compiled for the oldest processor.
__attribute__((constructor(101), target("arch=x86-64"))) void check_processor() {
  __builtin_cpu_init();
  const char* lacking = nullptr;
#define THERMOSL_REQUIRE(feature) lacking = __builtin_cpu_supports(feature) ? lacking : (feature);
#ifdef __AVX512VBMI__
  THERMOSL_REQUIRE("avx512vbmi")
#endif
#ifdef __AVX512VL__
  THERMOSL_REQUIRE("avx512vl")
#endif
#ifdef __AVX512F__
  THERMOSL_REQUIRE("avx512f")
#endif
#ifdef __FMA4__
  THERMOSL_REQUIRE("fma4")
#endif
#ifdef __FMA__
  THERMOSL_REQUIRE("fma")
#endif
#ifdef __BMI2__
  THERMOSL_REQUIRE("bmi2")
#endif
#ifdef __AVX2__
  THERMOSL_REQUIRE("avx2")
#endif
#ifdef __AVX__
  THERMOSL_REQUIRE("avx")
#endif
#ifdef __SSE4_2__
  THERMOSL_REQUIRE("sse4.2")
#endif
  if (!lacking) return;
  fputs("Error: this thermosl was built for a processor with ", stderr);
  fputs(lacking, stderr);
  fputs(", which this one lacks. Build it here, or with cmake -DTHERMOSL_ARCH=portable.\n", stderr);
  _exit(1);
}

}  // namespace

#endif
