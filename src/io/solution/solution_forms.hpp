// How a solution is to be written, for the writers of a whole one and of one in parts.
#pragma once

#include "io/solution/block_entries.hpp"

namespace chorda {

inline constexpr int solution_format_version = 1;

enum class SolutionLayout { csdp, mat, json };

SolutionLayout layout_for(const std::string& path, const ProblemFile& file);

/// Adds a note for the log if a dual matrix is not completed. It takes a part, whose split blocks never are.
DualForms choose_forms(const Point& point, const SolutionMap& map, SolutionLayout layout, DualForm asked,
                       std::vector<std::string>& notes);

/// The object of a JSON solution, up to its arrays.
std::string json_solution_head(const Solution& solution, const Convention& convention, const std::string& more = "");

}  // namespace chorda
