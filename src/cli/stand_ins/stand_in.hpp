// What the programs that stand in for csdp and sdpa share.
#pragma once

#include <optional>

#include "io/problem_file.hpp"
#include "problem/solution.hpp"

namespace chorda::cli {

struct StandInRequest {
    double tolerance;
    Index max_steps;  ///< of an interior-point method
    bool verbose = true;
    Index threads = 0;
    std::optional<Point> start;
};

/// Refuses any other format, and complex blocks.
ProblemFile read_real_sdpa(const std::string& path);

/// An optimum that still rests on a face has a proved value, but one of its matrices is outside its cone.
Solution solve_as_stand_in(const ProblemFile& file, const StandInRequest& request);

bool is_near_optimum(const Solution& solution, double tolerance);

inline bool is_full_optimum(const Solution& solution) {
    return solution.status == Status::optimal && solution.faces() == 0;
}

}  // namespace chorda::cli
