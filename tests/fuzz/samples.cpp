#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    chorda::fuzzing::try_samples({reinterpret_cast<const char*>(bytes), size});
    return 0;
}
