#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    chorda::fuzzing::try_problem({reinterpret_cast<const char*>(bytes), size}, chorda::looks_like_sdpa,
                                 chorda::read_sdpa);
    return 0;
}
