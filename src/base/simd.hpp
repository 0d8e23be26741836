#pragma once

// Include before <hwy/foreach_target.h>, which then compiles the file once per instruction set.
// We dispatch by ourselves and use only Highway's headers: loading libhwy 1.0 spends 7 ms on calibrating a timer.

#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)

#include "base/instruction_set.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name
#if defined(__x86_64__) && !defined(__AVX2__)
#define CHORDA_DISPATCH(function)                                    \
    (instruction_set() == InstructionSet::avx512 ? &N_AVX3::function \
     : instruction_set() == InstructionSet::avx2 ? &N_AVX2::function \
                                                 : &HWY_STATIC_DISPATCH(function))
#else
#define CHORDA_DISPATCH(function) (&HWY_STATIC_DISPATCH(function))
#endif
// NOLINTEND(bugprone-macro-parentheses)
