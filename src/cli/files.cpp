#include "cli/files.hpp"

#include <sys/stat.h>

#include "cli/report.hpp"

namespace chorda::cli {

ProblemFile load_problem(const Arguments& arguments) {
    ProblemFile file = read_problem(arguments.problem, arguments.reading);
    for (const std::string& warning : file.warnings) log_line("warning: " + warning);
    return file;
}

Point load_solution(const Arguments& arguments, const ProblemFile& file) {
    about_file(arguments.problem, [&] { validate(file.problem); });
    // A file may leave out the slack, which follows from x, and the half that a ray does not need.
    Point point = read_solution(arguments.solution.value_or(""), file);
    point.x.resize(file.problem.variables(), 0.0);
    return with_all_parts(file.problem, std::move(point));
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
