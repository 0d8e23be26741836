#pragma once

#include <vector>

namespace chorda {

enum class InstructionSet { portable, avx2, avx512 };

/// What this processor can run, the best last.
std::vector<InstructionSet> supported_instruction_sets();

/// The set that SIMD kernels dispatch to: the best supported one.
InstructionSet instruction_set();

/// For tests and benchmarks: makes every kernel use a supported set. Objects built before the call must not be reused.
void force_instruction_set(InstructionSet set);

const char* name_of(InstructionSet set);

}  // namespace chorda
