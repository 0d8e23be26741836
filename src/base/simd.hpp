#pragma once

// Include before <hwy/foreach_target.h>, which then compiles the file once per instruction set.
// We dispatch by ourselves and use only Highway's headers: loading libhwy 1.0 spends 7 ms on calibrating a timer.

#if defined(__x86_64__)
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_EMU128 | HWY_SCALAR))
// No kernel uses these, and -march=haswell and x86-64-v3 do not promise them.
#define HWY_DISABLE_PCLMUL_AES
#else
// The kernels keep vectors in arrays, which those of SVE cannot be.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#define HWY_COMPILE_ONLY_STATIC
#endif

#include <hwy/detect_targets.h>

#if !defined(__x86_64__)
// Highway 1.0 would otherwise compile NEON code for the crypto extension, which plain constructors cannot inline.
#undef HWY_HAVE_RUNTIME_DISPATCH
#define HWY_HAVE_RUNTIME_DISPATCH 0
#endif

#include "base/instruction_set.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name
// A set below the one that -march promises is not compiled.
#if (HWY_TARGETS & HWY_AVX2) && (HWY_TARGETS & HWY_AVX3)
#define CHORDA_DISPATCH(function)                                    \
    (instruction_set() == InstructionSet::avx512 ? &N_AVX3::function \
     : instruction_set() == InstructionSet::avx2 ? &N_AVX2::function \
                                                 : &HWY_STATIC_DISPATCH(function))
#else
#define CHORDA_DISPATCH(function) (&HWY_STATIC_DISPATCH(function))
#endif
// NOLINTEND(bugprone-macro-parentheses)
