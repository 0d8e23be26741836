#include "io/mps/mps_model.hpp"

#include "base/error.hpp"
#include "io/mps/quadratic_rows.hpp"
#include "io/row_target.hpp"

namespace chorda {
namespace {

class IntervalRows {
public:
    IntervalRows(ProblemBuilder& builder, SolutionMap& map) : builder_(builder), map_(map) {}

    // Where a'x goes, so that the slack is a'x - lower, or upper - a'x, or the two in a row.
    RowTarget place(Interval interval, Index source) {
        const bool has_lower = interval.lower > -infinity;
        const bool has_upper = interval.upper < infinity;
        if (!has_lower && !has_upper) return {};
        const Index cone = interval.lower == interval.upper ? 0 : 1;
        RowTarget target{cone, size(cone), has_lower ? -1.0 : 1.0};
        const auto add_side = [&](double sign, double side) {
            if (interval.is_rounded) builder_.note_rounding(cone, size(cone), ProblemBuilder::right_side, side);
            builder_.add_entry(cone, size(cone), ProblemBuilder::right_side, sign * side);
            sides_[cone].emplace_back(source, sign);
        };
        if (has_lower) add_side(-1, interval.lower);
        if (has_upper && cone == 1) add_side(1, interval.upper);
        if (size(cone) == target.row + 2) {
            target.next_weight = 1;
            map_.two_sided.push_back({cone, target.row});
        }
        return target;
    }

    void add_cones(FileNames& names) const {
        builder_.add_cone(Cone::zero(size(0)));
        builder_.add_cone(Cone::nonnegative(size(1)));
        for (const auto& sides : sides_) {
            for (const auto& side : sides) {
                names.sources.push_back(side.first);
                names.signs.push_back(side.second);
            }
        }
    }

private:
    Index size(Index cone) const { return length(sides_[cone]); }

    ProblemBuilder& builder_;
    SolutionMap& map_;
    std::vector<std::pair<Index, double>> sides_[2];  // the source and sign of each row
};

// By row. A free row constrains nothing, whatever its terms.
std::map<Index, ConicRow> conic_rows_of(const MpsModel& model) {
    std::vector<bool> has_linear_terms(model.rows.size(), false);
    for (const FileEntry& entry : model.coefficients) {
        if (entry.second != MpsModel::objective && entry.value != 0) has_linear_terms[entry.second] = true;
    }
    std::map<Index, ConicRow> rows;
    for (const MpsQuadraticRow& row : model.quadratic_rows) {
        if (row.entries.empty() || (model.rows[row.row].lower == -infinity && model.rows[row.row].upper == infinity))
            continue;
        if (!rows.try_emplace(row.row, model, row, has_linear_terms[row.row]).second)
            fail("{}: the row has a quadratic section already", row.place);
    }
    return rows;
}

void add_column_cone(const MpsCone& cone, ProblemBuilder& builder) {
    std::vector<RowTarget> targets;
    add_domain({cone.kind, length(cone.columns), &cone.weights}, builder, targets);
    for (Index k = 0; k < length(targets); ++k) targets[k].add_entry(builder, cone.columns[k], -1);
}

}  // namespace

void MpsQuadraticRow::state_as_terms() {
    for (FileEntry& entry : entries) {
        if (is_halved)
            entry = {entry.row, entry.column, 0, 0, entry.row == entry.column ? entry.value / 2 : entry.value};
    }
    std::erase_if(entries, [](const FileEntry& entry) { return entry.value == 0; });
}

void MpsModel::weigh_objective(double weight) {
    constant *= weight;
    for (FileEntry& entry : coefficients) entry.value *= entry.second == objective ? weight : 1;
    for (FileEntry& entry : quadratic) entry.value *= weight;
}

void pose_mps(const MpsModel& model, ProblemFile& file) {
    const double sense = model.maximize ? -1 : 1;
    const Index variables = length(model.columns);
    ProblemBuilder builder;
    builder.add_variables(variables);
    builder.add_constant(sense * model.constant);

    // The multipliers are shadow prices and reduced costs, so that c + Qx = A'y + s under either sense.
    IntervalRows rows(builder, file.map);
    Index source = 0;
    const auto place = [&](Interval interval, StatedVector& multipliers) {
        const RowTarget target = rows.place(interval, source++);
        RowTarget{target.cone, target.row, -sense * target.weight}.link(multipliers.links, multipliers.size++, Part::y);
        return target;
    };
    StatedVector prices{"y"};
    StatedVector reduced_costs{"s"};
    std::vector<RowTarget> targets;
    targets.reserve(model.rows.size());
    const std::map<Index, ConicRow> conic_rows = conic_rows_of(model);
    for (Index i = 0; i < length(model.rows); ++i) {
        const bool is_replaced = conic_rows.contains(i) && conic_rows.at(i).replaces_row();
        targets.push_back(place(is_replaced ? Interval{-infinity, infinity} : model.rows[i], prices));
    }
    for (Index j = 0; j < variables; ++j) place(model.columns[j], reduced_costs).add_entry(builder, j, 1);
    rows.add_cones(file.names);
    for (const auto& [i, row] : conic_rows) {
        row.add_cone(targets[i], builder);
        file.names.sources.push_back(i);
        file.errors.unknown = "a quadratic row is posed as a cone by a factorization, which rounds its numbers";
    }
    for (const MpsCone& cone : model.cones) add_column_cone(cone, builder);

    for (const FileEntry& entry : model.coefficients) {
        if (entry.second == MpsModel::objective) {
            builder.add_cost(entry.first, sense * entry.value);
        } else {
            targets[entry.second].add_entry(builder, entry.first, entry.value);
        }
    }
    for (const FileEntry& entry : model.quadratic) builder.add_quadratic(entry.row, entry.column, sense * entry.value);

    file.map.vectors = {
        {"x", variables, {{0, Part::x, 0, 0, 1, variables}}}, std::move(prices), std::move(reduced_costs)};
    file.problem = builder.build(&file.errors);
    file.problem.convention.objective_sign = sense;
}

}  // namespace chorda
