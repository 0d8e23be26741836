#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    static const chorda::ProblemFile problems[] = {
        chorda::read_problem(CHORDA_SOURCE_DIR "/tests/fuzz/seeds/sdpa/sparse.dat-s"),
        chorda::read_problem(CHORDA_SOURCE_DIR "/tests/fuzz/seeds/cbf/matrices.cbf"),
        chorda::read_problem(CHORDA_SOURCE_DIR "/tests/fuzz/seeds/mps/fixed.mps"),
    };
    for (const chorda::ProblemFile& file : problems) {
        chorda::fuzzing::try_solution({reinterpret_cast<const char*>(bytes), size}, file);
    }
    return 0;
}
