#include "problem/problem_builder.hpp"

#include <algorithm>
#include <cmath>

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
    unpacks_exactly_.resize(1 + first + count, 1);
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
    const Complex packed = value * Position::of(i, j).packing();
    char& is_exact = unpacks_exactly_[1 + variable];
    if (i != j && is_exact != 0 &&
        Complex(unpacked(packed.real()), value.imag() == 0 ? 0 : unpacked(packed.imag())) != value)
        is_exact = 0;
    place_packed_entry(cone, i, j, variable, packed);
}

void ProblemBuilder::add_packed_entry(Index cone, Index i, Index j, Index variable, Complex value) {
    if (i != j) unpacks_exactly_[1 + variable] = 0;
    place_packed_entry(cone, i, j, variable, value);
}

void ProblemBuilder::note_rounding(Index cone, Index row, Index variable, double value, Index column) {
    if (value != 0) roundings_.push_back({cone, column < 0 ? row : place_in_block(cone, row, column), variable, value});
}

Index ProblemBuilder::place_in_block(Index cone, Index i, Index j) const {
    const Position position = Position::of(i, j);
    return 2 * (position.column * cones_[cone].order + position.row);
}

// An entry and its mirror image are packed apart, so where they cancel, their rounding is large beside their sum.
void ProblemBuilder::note_cancellation(const Problem& problem, const Triplet& term, DataErrors& errors) const {
    if (unpacks_exactly_[1 + term.column] != 0) return;
    const double sum = term.column == right_side ? problem.b[term.row] : problem.a.at(term.row, term.column);
    if (sum == 0 || (sum > 0) != (term.value > 0))
        errors.bounds.push_back({term.row, term.column, 2 * DataErrors::relative * std::abs(term.value)});
}

void ProblemBuilder::place_packed_entry(Index cone, Index i, Index j, Index variable, Complex value) {
    const Position position = Position::of(i, j);
    const Index place = place_in_block(cone, i, j);
    add_entry(cone, place, variable, value.real());
    if (cones_[cone].has_imaginary_part(position))
        add_entry(cone, place + 1, variable, i > j ? value.imag() : -value.imag());
}

Problem ProblemBuilder::build(DataErrors* errors) {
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
    for (std::vector<Entry>* list : {&entries_, &roundings_}) {
        for (Entry& entry : *list) {
            if (entry.cone >= 0 && cones_[entry.cone].is_block())
                entry.place = cones_[entry.cone].find(position_of(entry)) + entry.place % 2;
        }
    }

    Problem problem;
    problem.layout = make_layout(std::move(cones_));
    problem.b.assign(problem.layout->rows(), 0.0);
    problem.c = std::move(c_);
    problem.constant = constant_;
    std::vector<Triplet> triplets;
    triplets.reserve(entries_.size());
    const auto term_of = [&](const Entry& entry) {
        const Index row = entry.cone < 0 ? DataErrors::vector : problem.layout->first_row(entry.cone) + entry.place;
        return Triplet{row, entry.variable, entry.value};
    };
    std::vector<Triplet> right_terms;
    for (const Entry& entry : entries_)
        (entry.variable == right_side ? right_terms : triplets).push_back(term_of(entry));
    entries_ = std::vector<Entry>();
    for (const Triplet& term : right_terms) problem.b[term.row] += term.value;
    problem.p = SparseMatrix::from_triplets(problem.variables(), problem.variables(), quadratic_);
    problem.a = SparseMatrix::from_triplets(problem.rows(), problem.variables(), triplets);
    if (errors != nullptr) {
        for (const Entry& entry : roundings_) {
            errors->bounds.push_back(term_of(entry));
            errors->bounds.back().value = DataErrors::relative * std::abs(entry.value) + tiny;
        }
        for (const Triplet& term : right_terms) note_cancellation(problem, term, *errors);
        for (Index k = 0; problem.a.nonzeros() < length(triplets) && k < length(triplets); ++k)
            note_cancellation(problem, triplets[k], *errors);
        errors->unpacks_exactly = std::move(unpacks_exactly_);
    }
    *this = ProblemBuilder();
    return problem;
}

}  // namespace chorda
