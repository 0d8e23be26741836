#pragma once

// Problems made of agents, so that any run of agents is one rank's part.

#include <chorda/incremental.hpp>

#include "base/random.hpp"
#include "linalg/vector_ops.hpp"
#include "network/collectives.hpp"

namespace chorda::testing {

struct RingCase {
    std::string method;
    std::string parts;  ///< "rows", or with them "terms", "constraints" or "maps"
    std::string preset = "default";

    std::string name() const { return method + "/" + parts + "/" + preset; }
};

inline const std::vector<RingCase> ring_cases = {
    {"pdig", "rows"},          {"pdig", "rows", "paper"},   {"pdig", "terms"},
    {"air-ig", "rows"},        {"air-ig", "rows", "paper"}, {"air-ig", "terms"},
    {"air-ig", "constraints"}, {"pair-ig", "maps"},         {"pair-ig", "maps", "paper"},
};

inline constexpr Index ring_variables = 6;

/// Each agent has a block of three rows: the first agent's begins with an equality, and the last one's is a cone. Only
/// the first two own a function. No row touches the last variable.
inline composite::IncrementalProblem ring_part(const RingCase& kind, Index agents, Index first, Index last) {
    using namespace composite;
    constexpr Index size = ring_variables;
    IncrementalProblem problem{.size = size, .c = {-3, 2, -2, 1, 3, -1}, .p = identity(size), .domain = box(-2, 2)};
    const Index rows = 3 * (last - first);
    Vector entries(rows * size, 0.0);
    for (Index agent = first; agent < last; ++agent) {
        Random random(agent + 1);
        const Index top = length(problem.b);
        problem.block_starts.push_back(top);
        for (Index row = top; row < top + 3; ++row) {
            for (int k = 0; k < 3; ++k) entries[row + rows * random.below(size - 1)] = random.symmetric();
            problem.b.push_back(row == top ? 0.5 : 0.2 * random.uniform());
        }
        if (agent == 0) problem.equalities = 1;
        if (agent == 0) problem.b[0] = 0;
        if (agent == agents - 1) problem.cones = {second_order_cone(3)};
        if (agent > 1) continue;
        const Smooth distance = squared_distance(random.vector(size));
        if (kind.parts == "terms") problem.terms.push_back(distance);
        if (kind.parts == "constraints") problem.constraints.push_back(quadratic(identity(size), random.vector(size)));
        if (kind.parts != "maps") continue;
        problem.maps.emplace_back([distance](ConstSpan x, Span value) {
            fill(value, 0);
            distance->add_gradient(x, 1, value);
        });
    }
    if (rows > 0) problem.a = dense_operator(rows, size, entries);
    return problem;
}

inline composite::IncrementalOptions ring_options(const RingCase& kind, Communicator& ranks) {
    composite::IncrementalOptions options;
    options.method = kind.method;
    options.preset = kind.preset;
    options.max_iterations = 300;
    options.threads = 1;
    options.ranks = &ranks;
    return options;
}

/// With the agents shared evenly.
inline composite::Result solve_on_ring(const RingCase& kind, Index agents, Communicator& ranks) {
    const auto start = [&](Index rank) { return part_start(agents, rank, ranks.size()); };
    return solve(ring_part(kind, agents, start(ranks.rank()), start(ranks.rank() + 1)), ring_options(kind, ranks));
}

}  // namespace chorda::testing
