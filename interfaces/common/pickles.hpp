// Problems and solutions as bytes, for Python's pickle. docs/internals/storage.md has the layout.
#pragma once

#include "io/problem_file.hpp"
#include "network/packet.hpp"
#include "problem/solution.hpp"

namespace chorda {

void put_problem(Packet& packet, const ProblemFile& file);

/// Throws an Error if a later release wrote it.
ProblemFile take_problem(Packet& packet);

void put_solution(Packet& packet, const Solution& solution);
Solution take_solution(Packet& packet);

}  // namespace chorda
