// Writes the second moment relaxation of a quartic over the unit ball, a standard test of partial orthogonality:
//     min  the sum over i < j of  x_i x_j + x_i² x_j - x_j³ - x_i² x_j²   subject to  |x|² <= 1.
// For 10, 15 and 20 variables its optimum is -9.1278, -14.1268 and -19.1263, which points of the ball attain.
#include <cstdio>

#include "applications/polynomials/moment_relaxation.hpp"
#include "io/problem_file.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

PolynomialProblem quartic_on_ball(Index variables) {
    PolynomialProblem problem{.inequalities = {1}};
    for (Index j = 0; j < variables; ++j) {
        const Polynomial later = Polynomial::variable(j);
        problem.inequalities[0] -= later * later;
        for (Index i = 0; i < j; ++i) {
            const Polynomial earlier = Polynomial::variable(i);
            problem.objective += later * (earlier + earlier * earlier - later * later - earlier * earlier * later);
        }
    }
    return problem;
}

Index parse_variables(std::string_view text) {
    constexpr Index most = 200;
    const double count = parse_number(text).value_or(0);
    if (!(count >= 2 && count <= most) || count != static_cast<double>(static_cast<Index>(count))) {
        fail("the number of variables is {}; it must be a whole number from 2 to {}", quoted_field(text), most);
    }
    return static_cast<Index>(count);
}

}  // namespace
}  // namespace chorda

int main(int count, char** words) {
    try {
        if (count != 3) chorda::fail("usage: write_quartic VARIABLES OUT.dat-s");
        const chorda::Index variables = chorda::parse_variables(words[1]);
        chorda::OutputFile output(words[2]);
        for (const std::string& note :
             write_problem(output, moment_relaxation(chorda::quartic_on_ball(variables), 2))) {
            std::fprintf(stderr, "note: %s\n", note.c_str());
        }
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "write_quartic: %s\n", error.what());
        return 2;
    }
}
