#include "cli/files.hpp"

#include <sys/stat.h>

#include "cli/report.hpp"

namespace chorda::cli {

ProblemFile load_problem(const Arguments& arguments) {
    ProblemFile file = read_problem(arguments.problem, arguments.reading);
    for (const std::string& warning : file.warnings) log_line("warning: " + warning);
    return file;
}

void require_distinct(const std::string& output, const std::string& other, std::string_view other_role) {
    struct stat first {};
    struct stat second {};
    const bool both_exist = stat(output.c_str(), &first) == 0 && stat(other.c_str(), &second) == 0;
    const bool same = both_exist
                          ? S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino
                          : output == other;
    if (same) fail("{}: cannot write: it is {} too", output, other_role);
}

}  // namespace chorda::cli
