#include "io/cbf/cbf_model.hpp"

#include "base/error.hpp"
#include "base/memory.hpp"

namespace chorda {
namespace {

// A scalar of one side, or an entry of one of its matrices.
struct CbfPlace {
    Index index;
    bool is_matrix = false;
    Position position{0, 0};

    bool is_packed() const { return position.row != position.column; }
};

double matrix_entries(const CbfSide& side) {
    double total = 0;
    for (const Index order : side.orders) total += static_cast<double>(triangle_size(order));
    for (const CbfDomain& domain : side.domains)
        total += domain.kind == CbfDomain::Kind::packed_psd ? static_cast<double>(domain.size) : 0;
    return total;
}

// The rows that keep one side's scalars and matrices in their cones.
class CbfRows {
public:
    CbfRows(const CbfSide& side, bool dual_cones, ProblemBuilder& builder) : builder_(builder) {
        for (const CbfDomain& domain : side.domains)
            add_domain(dual_cones ? dual_of(domain) : domain, builder, targets_);
        for (const Index order : side.orders) blocks_.push_back(builder.add_cone(Cone::psd(order)));
    }

    void add(const CbfPlace& place, Index variable, double value) const {
        if (place.is_matrix) {
            builder_.add_psd_entry(blocks_[place.index], place.position.row, place.position.column, variable, value);
        } else {
            targets_[place.index].add_entry(builder_, variable, value);
        }
    }

    // For a value that has a packing's factor in it.
    void add_rounded(const CbfPlace& place, Index variable, double value) const {
        add(place, variable, value);
        if (!place.is_matrix) return targets_[place.index].note_rounding(builder_, variable, value);
        builder_.note_rounding(blocks_[place.index], place.position.row, variable, value * place.position.packing(),
                               place.position.column);
    }

    StatedVector stated(const char* name, Part part) const {
        StatedVector vector{name};
        for (const RowTarget& target : targets_) {
            if (target.column < 0) {
                target.link(vector.links, vector.size++, part);
            } else if (target.row == 0) {
                vector.blocks.push_back({vector.size, part, target.cone, 0, true, true, true});
            }
        }
        for (Index k = 0; k < length(blocks_); ++k) vector.blocks.push_back({vector.size, part, blocks_[k], k + 1});
        return vector;
    }

    // A free row has no slack, so a variable is added to hold the row's value for `slack`.
    void keep_free_rows(StatedVector& slack) {
        Index entry = -1;
        for (RowTarget& target : targets_) {
            if (target.column < 0) ++entry;
            if (target.cone >= 0) continue;
            const Index variable = builder_.add_variables(1);
            target = {builder_.add_cone(Cone::zero(1))};
            target.add_entry(builder_, variable, 1);
            add_link(slack.links, {entry, Part::x, 0, variable});
        }
    }

private:
    ProblemBuilder& builder_;
    std::vector<RowTarget> targets_;
    Indices blocks_;
};

// One side as our first variables: its scalars, then each matrix packed.
class CbfUnknowns {
public:
    CbfUnknowns(const CbfSide& side, ProblemBuilder& builder) : side_(side) {
        builder.add_variables(side.scalars);
        for (const Index order : side.orders) first_.push_back(builder.add_variables(triangle_size(order)));
    }

    Index variable(const CbfPlace& place) const {
        if (!place.is_matrix) return place.index;
        return first_[place.index] + packed_index(side_.orders[place.index], place.position.row, place.position.column);
    }

    void confine_to(const CbfRows& cones) const {
        for (Index j = 0; j < side_.scalars; ++j) cones.add({j}, j, -1);
        for (Index k = 0; k < length(first_); ++k) {
            Cone::psd(side_.orders[k]).for_each_position([&](Index offset, Position at) {
                cones.add({k, true, at}, first_[k] + offset, -1 / at.packing());
            });
        }
    }

    StatedVector stated(const char* name) const {
        StatedVector vector{name, side_.scalars, {{0, Part::x, 0, 0, 1, side_.scalars}}};
        for (Index k = 0; k < length(first_); ++k) {
            for (Index entry = 0; entry < side_.orders[k] * side_.orders[k]; ++entry) {
                const Position at = Position::of(entry % side_.orders[k], entry / side_.orders[k]);
                add_link(vector.links, {vector.size++, Part::x, 0, variable({k, true, at}), 1 / at.packing()});
            }
        }
        return vector;
    }

private:
    const CbfSide& side_;
    Indices first_;
};

// Calls visit(constraint, variable, value) for a list whose positions belong to the side that is marked.
template <typename Visit>
void for_each_place(const FileEntries& entries, bool matrix_constraint, bool matrix_variable, const Visit& visit) {
    for (const FileEntry& entry : entries) {
        const Position at = Position::of(entry.row, entry.column);
        visit(CbfPlace{entry.first, matrix_constraint, matrix_constraint ? at : Position{0, 0}},
              CbfPlace{entry.second, matrix_variable, matrix_variable ? at : Position{0, 0}}, entry.value);
    }
}

}  // namespace

// The file is min c'x subject to Gx + h in C, x in V, where c carries the sign of the sense. Its dual has the same
// shape: min h'y subject to c - G'y in V*, y in C*.
void pose_cbf(const CbfModel& model, ProblemFile& file) {
    const bool dualized = matrix_entries(model.variables) > matrix_entries(model.constraints);
    const CbfSide& unknown_side = dualized ? model.constraints : model.variables;
    const double size =
        static_cast<double>(model.variables.scalars + model.constraints.scalars) + matrix_entries(unknown_side);
    require_memory(256 * size, fmt::format("a problem with {:.0f} variables and constraints", size));

    ProblemBuilder builder;
    const CbfUnknowns unknowns(unknown_side, builder);
    CbfRows rows(dualized ? model.variables : model.constraints, dualized, builder);
    const CbfRows domains(unknown_side, dualized, builder);
    unknowns.confine_to(domains);
    if (dualized) {
        file.map.vectors = {rows.stated("x", Part::y), unknowns.stated("y"), rows.stated("s", Part::s)};
        rows.keep_free_rows(file.map.vectors.back());
    } else {
        file.map.vectors = {unknowns.stated("x"), rows.stated("y", Part::y), domains.stated("s", Part::y)};
    }

    const double sense = model.maximize ? -1 : 1;
    const auto add_vector = [&](bool is_cost, const CbfPlace& place, double value) {
        if (is_cost) {
            builder.add_cost(unknowns.variable(place), value * place.position.packing());
            if (place.is_packed()) builder.note_rounded_cost(unknowns.variable(place), value * sqrt2);
        } else {
            rows.add(place, ProblemBuilder::right_side, value);
        }
    };
    const auto add_cost = [&](const CbfPlace&, const CbfPlace& variable, double value) {
        add_vector(!dualized, variable, sense * value);
    };
    const auto add_constant = [&](const CbfPlace& constraint, const CbfPlace&, double value) {
        add_vector(dualized, constraint, value);
    };
    const auto add_coefficient = [&](const CbfPlace& constraint, const CbfPlace& variable, double value) {
        const CbfPlace& unknown = dualized ? constraint : variable;
        (rows.*(unknown.is_packed() ? &CbfRows::add_rounded : &CbfRows::add))(
            dualized ? variable : constraint, unknowns.variable(unknown),
            (dualized ? value : -value) * unknown.position.packing());
    };
    for_each_place(model.scalar_costs, false, false, add_cost);
    for_each_place(model.matrix_costs, false, true, add_cost);
    for_each_place(model.scalar_constants, false, false, add_constant);
    for_each_place(model.matrix_constants, true, false, add_constant);
    for_each_place(model.coefficients, false, false, add_coefficient);
    for_each_place(model.variable_matrices, false, true, add_coefficient);
    for_each_place(model.constraint_matrices, true, false, add_coefficient);

    const Convention convention{dualized, dualized ? -sense : sense};
    builder.add_constant(convention.objective_sign * model.objective_constant);
    file.problem = builder.build(&file.errors);
    file.problem.convention = convention;
}

}  // namespace chorda
