#include "problem/parts/shard.hpp"

#include "base/error.hpp"
#include "network/packet.hpp"
#include "problem/problem_builder.hpp"

namespace chorda {

std::vector<ShardEntry> whole_places(const Layout& layout) {
    const Subdomain* subdomain = layout.subdomain().get();
    std::vector<ShardEntry> places;
    places.reserve(layout.rows());
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const Vertices* numbers = nullptr;
        if (const SplitBlock* split = layout.split(k)) numbers = &split->vertices;
        if (subdomain != nullptr && cone.is_separable()) numbers = &subdomain->row_numbers.at(k);
        const auto add = [&](Vertex row, Vertex column) {
            places.push_back({static_cast<std::int32_t>(layout.whole_cone(k)), ProblemShard::right_side,
                              numbers != nullptr ? (*numbers)[row] : row,
                              numbers != nullptr ? (*numbers)[column] : column, 0});
        };
        if (cone.is_block()) {
            cone.for_each_part([&](Index, Position at, bool is_imaginary) {
                is_imaginary ? add(at.column, at.row) : add(at.row, at.column);
            });
        }
        for (Vertex i = 0; !cone.is_block() && i < cone.size; ++i) add(i, i);
    }
    return places;
}

ProblemShard shard_of(const Problem& problem) {
    ProblemShard shard{
        .variables = problem.whole_variables(), .constant = problem.constant, .convention = problem.convention};
    for (const Cone& cone : problem.layout->whole_cones()) shard.cones.push_back(cone.is_block() ? cone.whole() : cone);
    if (shard.variables > std::numeric_limits<std::int32_t>::max())
        fail("{} variables are over the limit of 2^31 for several ranks", shard.variables);

    const auto variable = [&](Index j) { return static_cast<std::int32_t>(problem.layout->whole_column(j)); };
    const auto add = [&](ShardEntry entry, std::int32_t its_variable, double value) {
        entry.variable = its_variable;
        entry.value = value;
        if (value != 0) shard.entries.push_back(entry);
    };
    const std::vector<ShardEntry> places = whole_places(*problem.layout);
    for (Index i = 0; i < problem.rows(); ++i) add(places[i], ProblemShard::right_side, problem.b[i]);
    problem.a.for_each([&](Index i, Index j, double value) { add(places[i], variable(j), value); });
    problem.p.for_each([&](Index i, Index j, double value) {
        add({.cone = ProblemShard::curvature, .row = variable(i)}, variable(j), value);
    });
    for (Index j = 0; j < problem.variables(); ++j) add({.cone = ProblemShard::cost}, variable(j), problem.c[j]);
    return shard;
}

void broadcast_shape(Communicator& ranks, ProblemShard& shard) {
    broadcast_values(ranks, shard.cones, shard.variables, shard.constant, shard.convention);
}

Problem build_problem(ProblemShard shard) {
    ProblemBuilder builder;
    builder.add_variables(shard.variables);
    builder.add_constant(shard.constant);
    builder.reserve(length(shard.entries));
    for (const Cone& cone : shard.cones) builder.add_cone(cone);
    for (const ShardEntry& entry : shard.entries) {
        if (entry.cone == ProblemShard::cost) {
            builder.add_cost(entry.variable, entry.value);
        } else if (entry.cone == ProblemShard::curvature) {
            builder.add_quadratic(entry.row, entry.variable, entry.value);
        } else if (shard.cones[entry.cone].is_block()) {
            builder.add_packed_entry(entry.cone, entry.position().row, entry.position().column, entry.variable,
                                     entry.is_imaginary() ? Complex(0, entry.value) : entry.value);
        } else {
            builder.add_entry(entry.cone, entry.row, entry.variable, entry.value);
        }
    }
    shard.entries = std::vector<ShardEntry>();
    Problem problem = builder.build();
    problem.convention = shard.convention;
    return problem;
}

Problem gather_problem(Communicator& ranks, ProblemShard shard) {
    shard.entries = route(ranks, std::move(shard.entries), [](const ShardEntry&) { return 0; });
    return ranks.is_root() ? build_problem(std::move(shard)) : Problem();
}

}  // namespace chorda
