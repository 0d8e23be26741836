#include <exception>

#include "cli/program.hpp"
#include "network/collectives.hpp"

int main(int count, char** values) {
    const std::span<char*> words(values, count);
    try {
        return chorda::cli::run_program(words, chorda::one_rank());
    } catch (const std::exception& error) {
        return chorda::cli::report_error(words, error.what());
    }
}
