#pragma once

#include "base/threads.hpp"
#include "problem/parts/division.hpp"
#include "problem/parts/point_shard.hpp"
#include "problem/problem_builder.hpp"
#include "support/planted.hpp"
#include "support/thread_ranks.hpp"

namespace chorda::testing {

/// Each takes another way through the dissection.
inline std::vector<Position> edges_of(const std::string& shape, Index order, Random& random) {
    const Indices name = shape == "shuffled" || shape == "grid" ? shuffled(order, random) : Indices();
    std::vector<Position> edges;
    const auto join = [&](Index u, Index v) {
        if (u != v && v < order) edges.push_back(name.empty() ? Position::of(u, v) : Position::of(name[u], name[v]));
    };
    const auto side = static_cast<Index>(std::sqrt(order));
    for (Index v = 0; v < order; ++v) {
        if (shape == "islands" && v % 10 > 6) continue;
        join(v, shape == "random" ? random.below(order) : v + 1);
        join(v, shape == "grid"     ? v + side
                : shape == "arrow"  ? order / 3
                : shape == "random" ? random.below(order)
                                    : (v + 3) % order);
    }
    sort_unique(edges);
    return edges;
}

/// min Σx subject to diag(x) + W ⪰ 0 on a graph, with more parts on request.
struct GraphProblem {
    std::string shape = "ring";
    Index order = 150;
    bool is_hermitian = false;
    double bound = infinity;  ///< on each x, in rows of their own
    double unit_spread = 1;   ///< of the vertices and the variables
    bool has_extras = false;  ///< a variable along the whole diagonal, some on edges, and a small block

    Problem build() const {
        Random random(order);
        ProblemBuilder builder;
        builder.add_variables(order);
        const Index block = builder.add_cone(is_hermitian ? Cone::complex_psd(order) : Cone::psd(order));
        const Index bounds = builder.add_cone(Cone::nonnegative(bound < infinity ? order : 0));
        Vector unit(order);
        for (Index v = 0; v < order; ++v) {
            unit[v] = std::pow(unit_spread, random.symmetric());
            const double own = std::pow(unit_spread, random.symmetric());
            builder.add_cost(v, own);
            builder.add_psd_entry(block, v, v, v, -own * square(unit[v]));
            if (bound == infinity) continue;
            builder.add_entry(bounds, v, v, own);
            builder.add_entry(bounds, v, ProblemBuilder::right_side, bound);
        }
        for (const auto [u, v] : edges_of(shape, order, random)) {
            const Complex weight(random.symmetric(), is_hermitian ? random.symmetric() : 0);
            builder.add_psd_entry(block, u, v, ProblemBuilder::right_side, unit[u] * unit[v] * weight);
            if (has_extras && random.below(20) == 0)
                builder.add_psd_entry(block, u, v, builder.add_variables(1), unit[u] * unit[v]);
        }
        if (!has_extras) return builder.build();
        const Index along = builder.add_variables(1);
        const Index small = builder.add_cone(Cone::psd(3));
        builder.add_cost(along, static_cast<double>(order) + 1);
        for (Index v = 0; v < order; ++v) builder.add_psd_entry(block, v, v, along, -square(unit[v]));
        for (Index v = 0; v < 3; ++v) {
            builder.add_psd_entry(small, v, v, along, -1);
            builder.add_psd_entry(small, v, (v + 1) % 3, ProblemBuilder::right_side, 0.1);
        }
        return builder.build();
    }
};

/// Deals a problem's numbers out as a deck of cards, and hands each rank its part.
inline void on_parts(Index count, const Problem& whole, const std::function<void(const Problem&)>& work) {
    const ProblemShard all = shard_of(whole);
    ThreadRanks::run(count, [&](Communicator& ranks) {
        const ThreadTeam team(1);
        ProblemShard own = all;
        own.entries.clear();
        for (Index k = ranks.rank(); k < length(all.entries); k += count) own.entries.push_back(all.entries[k]);
        Division division = Dissection(own, ranks).division;
        work(divide(std::move(own), std::move(division), ranks));
    });
}

inline const std::vector<std::string> graph_shapes{"ring", "shuffled", "grid", "arrow", "random", "islands"};

}  // namespace chorda::testing
