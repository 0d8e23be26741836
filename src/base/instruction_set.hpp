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

/// While it lives, this thread rounds subnormal numbers to zero. They are common in single precision, and in the
/// inverse of a banded matrix, and some processors take a hundred times as long over them.
class FlushSubnormals {
public:
    explicit FlushSubnormals(bool wanted);
    ~FlushSubnormals();

    /// Whether this thread does so now. The tasks of a parallel loop follow the thread that started it.
    static bool is_on();

    FlushSubnormals(const FlushSubnormals&) = delete;
    FlushSubnormals& operator=(const FlushSubnormals&) = delete;

private:
    unsigned host_mode_ = 0;  // zero when nothing was changed
};

}  // namespace chorda
