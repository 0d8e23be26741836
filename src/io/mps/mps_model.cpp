#include "io/mps/mps_model.hpp"

#include "io/row_target.hpp"

namespace chorda {
namespace {

class IntervalRows {
public:
    IntervalRows(ProblemBuilder& builder, SolutionMap& map) : builder_(builder), map_(map) {}

    // Where a'x goes, so that the slack is a'x - lower, or upper - a'x, or the two in a row.
    RowTarget place(Interval interval) {
        const bool has_lower = interval.lower > -infinity;
        const bool has_upper = interval.upper < infinity;
        if (!has_lower && !has_upper) return {};
        const Index cone = interval.lower == interval.upper ? 0 : 1;
        RowTarget target{cone, sizes_[cone], has_lower ? -1.0 : 1.0};
        if (has_lower) builder_.add_entry(cone, sizes_[cone]++, ProblemBuilder::right_side, -interval.lower);
        if (has_upper && cone == 1)
            builder_.add_entry(cone, sizes_[cone]++, ProblemBuilder::right_side, interval.upper);
        if (sizes_[cone] == target.row + 2) {
            target.next_weight = 1;
            map_.two_sided.push_back({cone, target.row});
        }
        return target;
    }

    void add_cones() const {
        builder_.add_cone(Cone::zero(sizes_[0]));
        builder_.add_cone(Cone::nonnegative(sizes_[1]));
    }

private:
    ProblemBuilder& builder_;
    SolutionMap& map_;
    Index sizes_[2] = {0, 0};
};

}  // namespace

void pose_mps(const MpsModel& model, ProblemFile& file) {
    const double sense = model.maximize ? -1 : 1;
    const Index variables = length(model.columns);
    ProblemBuilder builder;
    builder.add_variables(variables);
    builder.add_constant(sense * model.constant);

    // The multipliers are shadow prices and reduced costs, so that c + Qx = A'y + s under either sense.
    IntervalRows rows(builder, file.map);
    const auto place = [&](Interval interval, StatedVector& multipliers) {
        const RowTarget target = rows.place(interval);
        RowTarget{target.cone, target.row, -sense * target.weight}.link(multipliers.links, multipliers.size++, Part::y);
        return target;
    };
    StatedVector prices{"y"};
    StatedVector reduced_costs{"s"};
    std::vector<RowTarget> targets;
    targets.reserve(model.rows.size());
    for (const Interval interval : model.rows) targets.push_back(place(interval, prices));
    for (Index j = 0; j < variables; ++j) place(model.columns[j], reduced_costs).add_entry(builder, j, 1);
    rows.add_cones();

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
    file.problem = builder.build();
    file.problem.convention.objective_sign = sense;
}

}  // namespace chorda
