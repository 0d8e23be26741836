#include "base/instruction_set.hpp"

#include <atomic>

#if defined(__x86_64__)
#include <pmmintrin.h>
#endif

namespace chorda {
namespace {

std::atomic<InstructionSet>& chosen_set() {
    static std::atomic<InstructionSet> chosen = supported_instruction_sets().back();
    return chosen;
}

}  // namespace

std::vector<InstructionSet> supported_instruction_sets() {
    std::vector<InstructionSet> sets{InstructionSet::portable};
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2")) {
        sets.push_back(InstructionSet::avx2);
        if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512bw")) {
            sets.push_back(InstructionSet::avx512);
        }
    }
#endif
    return sets;
}

InstructionSet instruction_set() { return chosen_set().load(std::memory_order_relaxed); }

void force_instruction_set(InstructionSet set) { chosen_set() = set; }

#if defined(__x86_64__)
FlushSubnormals::FlushSubnormals(bool wanted) : host_mode_(wanted ? _mm_getcsr() : 0) {
    if (host_mode_ != 0) _mm_setcsr(host_mode_ | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
}

FlushSubnormals::~FlushSubnormals() {
    if (host_mode_ != 0) _mm_setcsr(host_mode_);
}

bool FlushSubnormals::is_on() { return (_mm_getcsr() & _MM_FLUSH_ZERO_ON) != 0; }
#else
bool FlushSubnormals::is_on() { return false; }
FlushSubnormals::FlushSubnormals(bool /*wanted*/) {}
FlushSubnormals::~FlushSubnormals() = default;
#endif

const char* name_of(InstructionSet set) {
    return set == InstructionSet::avx512 ? "AVX-512" : set == InstructionSet::avx2 ? "AVX2" : "portable";
}

}  // namespace chorda
