#include <fmt/format.h>

#include "cli/commands.hpp"
#include "solver/method_table.hpp"

namespace chorda::cli {

int run_methods(const Arguments& /*arguments*/) {
    for (const MethodEntry& method : method_table()) {
        fmt::print("{:<16}{}\n", method.name, method.summary);
        fmt::print("{:<16}takes: {}\n", "", method.takes);
        fmt::print("{:<16}default tolerance: {:.0e}\n", "", method.default_tolerance);
    }
    return exit_success;
}

}  // namespace chorda::cli
