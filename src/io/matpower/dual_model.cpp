#include "io/matpower/dual_model.hpp"

#include "problem/problem_builder.hpp"

namespace chorda {
namespace {

constexpr Index cone_size = 3;

/// The cone of a scalar, and its row there.
std::pair<Index, Index> place_of(const Affine::Term& term) {
    if (term.kind != Affine::Kind::cone) return {static_cast<Index>(term.kind), term.row};
    return {DualModel::matrix_cone + 1 + term.row / cone_size, term.row % cone_size};
}

}  // namespace

Affine& Affine::add(double factor, const Affine& other) {
    constant += factor * other.constant;
    for (const Term& term : other.terms) terms.push_back({term.kind, term.row, term.column, factor * term.factor});
    return *this;
}

double Affine::value(const Point& point) const {
    const Layout& layout = *point.layout;
    double sum = constant;
    for (const Term& term : terms) {
        if (term.kind != Kind::matrix) {
            const auto [cone, row] = place_of(term);
            sum += term.factor.real() * point.y[layout.first_row(cone) + row];
            continue;
        }
        const Cone& block = layout.cone(DualModel::matrix_cone);
        const Position at = Position::of(term.row, term.column);
        const Index row = block.find(at);
        const Complex lower = row < 0 ? 0 : block.entry(layout.part(point.y, DualModel::matrix_cone), row, at);
        sum += (term.factor * (term.row < term.column ? std::conj(lower) : lower)).real();
    }
    return sum;
}

Affine operator-(Affine left, const Affine& right) {
    left.add(-1, right);
    return left;
}

Affine DualModel::unknown(Affine::Kind kind) { return {0, {{kind, counts_[static_cast<int>(kind)]++, 0, 1}}}; }

Affine DualModel::between(double lower, double upper) {
    if (lower == upper) return {lower};
    if (lower == -infinity && upper == infinity) return unknown(Affine::Kind::free);
    if (lower == -infinity) return Affine{upper} - unknown(Affine::Kind::nonnegative);
    Affine scalar = unknown(Affine::Kind::nonnegative);
    scalar.constant = lower;
    if (upper < infinity) require_nonnegative(Affine{upper} - scalar);
    return scalar;
}

std::array<Affine, 3> DualModel::in_cone() {
    return {unknown(Affine::Kind::cone), unknown(Affine::Kind::cone), unknown(Affine::Kind::cone)};
}

void DualModel::require_zero(Affine function) { equations_.push_back(std::move(function)); }

void DualModel::require_nonnegative(const Affine& function) {
    require_zero(function - unknown(Affine::Kind::nonnegative));
}

// The model is  min b'y - c0  subject to  A'y + c = 0.
Problem DualModel::build() const {
    ProblemBuilder builder;
    builder.add_variables(length(equations_));
    builder.add_cone(Cone::zero(counts_[0]));
    builder.add_cone(Cone::nonnegative(counts_[1]));
    builder.add_cone(Cone::complex_psd(order_));
    for (Index row = 0; row < counts_[2]; row += cone_size) builder.add_cone(Cone::second_order(cone_size));
    const auto add_terms = [&](const Affine& function, Index variable) {
        for (const Affine::Term& term : function.terms) {
            if (term.kind == Affine::Kind::matrix) {
                const double share = term.row == term.column ? 1 : 0.5;
                builder.add_psd_entry(matrix_cone, term.column, term.row, variable, share * term.factor);
            } else {
                const auto [cone, row] = place_of(term);
                builder.add_entry(cone, row, variable, term.factor.real());
            }
        }
    };
    add_terms(cost_, ProblemBuilder::right_side);
    for (Index j = 0; j < length(equations_); ++j) {
        add_terms(equations_[j], j);
        builder.add_cost(j, equations_[j].constant);
    }
    Problem problem = builder.build();
    problem.constant = -cost_.constant;
    problem.convention = {.dualized = true, .objective_sign = -1};
    return problem;
}

}  // namespace chorda
