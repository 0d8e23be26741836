#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    chorda::fuzzing::try_problem({reinterpret_cast<const char*>(bytes), size}, chorda::looks_like_matpower,
                                 [](std::string_view text, const std::string& name, const chorda::ReadOptions&) {
                                     return chorda::read_matpower(text, name);
                                 });
    return 0;
}
