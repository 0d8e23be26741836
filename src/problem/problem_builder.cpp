#include "problem/problem_builder.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/memory.hpp"

namespace chorda {
namespace {

// A lower bound on what any solve holds per variable or row: the data, the iterates and the answer.
constexpr double bytes_per_unknown = 200;

}  // namespace

Index ProblemBuilder::add_variables(Index count) {
    const Index first = length(c_);
    const double total = static_cast<double>(first) + static_cast<double>(count);
    if (count > 1) require_memory(bytes_per_unknown * total, fmt::format("a problem with {:.0f} variables", total));
    c_.resize(first + count, 0.0);
    return first;
}

Index ProblemBuilder::add_cone(Cone cone) {
    if (cone.order > std::numeric_limits<Vertex>::max()) {
        fail("a PSD block of order {} is over the limit of {}", cone.order, std::numeric_limits<Vertex>::max());
    }
    cones_.push_back(std::move(cone));
    return length(cones_) - 1;
}

void ProblemBuilder::add_quadratic(Index i, Index j, double value) {
    if (value != 0) quadratic_.push_back({std::min(i, j), std::max(i, j), value});
}

void ProblemBuilder::add_entry(Index cone, Index row, Index variable, double value) {
    if (value != 0) entries_.push_back({cone, row, variable, value});
}

void ProblemBuilder::add_psd_entry(Index cone, Index i, Index j, Index variable, Complex value) {
    add_packed_entry(cone, i, j, variable, value * Position::of(i, j).packing());
}

void ProblemBuilder::add_packed_entry(Index cone, Index i, Index j, Index variable, Complex value) {
    const Position position = Position::of(i, j);
    const Index place = 2 * (position.column * cones_[cone].order + position.row);
    add_entry(cone, place, variable, value.real());
    if (cones_[cone].has_imaginary_part(position))
        add_entry(cone, place + 1, variable, i > j ? value.imag() : -value.imag());
}

Problem ProblemBuilder::build() {
    double least_rows = 0;
    for (const Cone& cone : cones_) least_rows += static_cast<double>(cone.diagonal_size());
    require_memory(bytes_per_unknown * least_rows, fmt::format("a problem with {:.0f} rows", least_rows));

    const auto position_of = [&](const Entry& entry) {
        const Index order = cones_[entry.cone].order;
        return Position::of(entry.place / 2 % order, entry.place / 2 / order);
    };
    std::vector<std::vector<Position>> positions(cones_.size());
    for (const Entry& entry : entries_) {
        if (cones_[entry.cone].is_block()) positions[entry.cone].push_back(position_of(entry));
    }
    for (Index k = 0; k < length(cones_); ++k) {
        if (cones_[k].is_block()) cones_[k] = cones_[k].on(std::move(positions[k]));
    }
    for (Entry& entry : entries_) {
        if (cones_[entry.cone].is_block()) entry.place = cones_[entry.cone].find(position_of(entry)) + entry.place % 2;
    }

    Problem problem;
    problem.layout = make_layout(std::move(cones_));
    problem.b.assign(problem.layout->rows(), 0.0);
    problem.c = std::move(c_);
    problem.constant = constant_;
    std::vector<Triplet> triplets;
    triplets.reserve(entries_.size());
    for (const Entry& entry : entries_) {
        const Index row = problem.layout->first_row(entry.cone) + entry.place;
        if (entry.variable == right_side) {
            problem.b[row] += entry.value;
        } else {
            triplets.push_back({row, entry.variable, entry.value});
        }
    }
    problem.p = SparseMatrix::from_triplets(problem.variables(), problem.variables(), quadratic_);
    *this = ProblemBuilder();
    problem.a = SparseMatrix::from_triplets(problem.rows(), problem.variables(), triplets);
    return problem;
}

}  // namespace chorda
