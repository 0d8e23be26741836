#pragma once

#include <algorithm>
#include <cmath>

#include "io/solution/solution_file.hpp"
#include "linalg/vector_ops.hpp"
#include "support/cone_definitions.hpp"
#include "support/files.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {

inline ProblemFile parse(const std::string& text, Duplicates duplicates = Duplicates::error) {
    return parse_problem(text, "file", {duplicates});
}

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
    REQUIRE(text.find(from) != std::string::npos);
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
    return text;
}

inline bool mentions(const std::vector<std::string>& messages, const std::string& word) {
    return std::any_of(messages.begin(), messages.end(),
                       [&](const std::string& text) { return text.find(word) != std::string::npos; });
}

inline bool same_problem(const Problem& left, const Problem& right) {
    return left.a == right.a && left.p == right.p && left.b == right.b && left.c == right.c &&
           left.constant == right.constant && left.layout->cones() == right.layout->cones() &&
           left.convention == right.convention;
}

inline Vector slack_of(const Problem& problem, const Vector& x) {
    Vector slack = problem.b;
    add_product(slack, -1, problem.a, x);
    return slack;
}

inline bool is_feasible(const Problem& problem, const Vector& x) {
    const Vector slack = slack_of(problem, x);
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (!in_cone(problem.layout->cone(k), problem.layout->part(slack, k))) return false;
    }
    return true;
}

/// Requires that a solution worked out on paper, in the file's own terms, meets the optimality conditions of the
/// problem that was read. That tests the reader and the map of the solution together.
inline void require_optimal(const ProblemFile& file, const std::string& solution, double stated_objective) {
    const Point point = parse_solution(solution, "solution", file);
    const Problem problem = with_layout(file.problem, point.layout);
    REQUIRE(is_feasible(problem, point.x));
    if (!point.s.empty()) REQUIRE(largest_difference(point.s, slack_of(problem, point.x)) < 1e-9);
    for (Index k = 0; k < point.layout->count(); ++k) {
        REQUIRE(in_dual_cone(point.layout->cone(k), point.layout->part(point.y, k)));
    }
    Vector gradient = problem.c;
    add_symmetric_product(gradient, 1, problem.p, point.x);
    const double objective = (dot(gradient, point.x) + dot(problem.c, point.x)) / 2 + problem.constant;
    add_transposed_product(gradient, 1, problem.a, point.y);
    REQUIRE(max_abs(gradient) < 1e-9);
    REQUIRE(std::abs(dot(point.y, slack_of(problem, point.x))) < 1e-9);
    REQUIRE(problem.convention.objective_sign * objective == Approx(stated_objective).margin(1e-9));
}

/// The optimum is 6, at x = (2, 0.5, 2) and Y = [1 2; 2 4], diag(1, 0).
inline const std::string small_sdpa =
    "3\n2\n2 -2\n1 4 1\n0 1 1 2 1\n0 2 1 1 2\n0 2 2 2 -1.5\n1 1 1 1 1\n2 1 2 2 1\n3 2 1 1 1\n";

/// Every kind of row, range and bound.
inline const std::string small_mps = R"(NAME          SMALL
* a comment
ROWS
 N  COST
 L  LIMIT
 G  FLOOR
 E  TIE
 E  BAND
 N  SPARE
COLUMNS
    X         COST      -3             LIMIT     1
    X         FLOOR     1              SPARE     7
    Y         COST      -1             LIMIT     1
    Y         TIE       1
    Z         COST      0.5            TIE       -1
    W         COST      2              BAND      1
RHS
    RHS       COST      -10            LIMIT     5
    RHS       FLOOR     1              BAND      4
RANGES
    RNG       LIMIT     4              BAND      -3
BOUNDS
 UP BND       X         3
 MI BND       Y
 FR BND       Z
 UP BND       W         1e30
ENDATA
)";

/// max 1 - 2 t - <I, X> subject to X(1, 0) = 1, t - u ≥ 3, u = 0 and X PSD.
inline const std::string small_cbf = R"(# a comment
VER
3

OBJSENSE
MAX

PSDVAR
1
2

VAR
2 2
F 1
L= 1

CON
2 2
L= 1
L- 1

OBJFCOORD
2
0 0 0 -1
0 1 1 -1

OBJACOORD
1
0 -2

OBJBCOORD
1

FCOORD
1
0 0 1 0 0.5

ACOORD
2
1 0 -1
1 1 1

BCOORD
2
0 -1
1 3
)";

}  // namespace chorda::testing
