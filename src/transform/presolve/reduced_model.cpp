#include "transform/presolve/reduced_model.hpp"

#include <utility>

#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Multiplications for the search for dependent columns, per entry. A step of an engine costs as much.
constexpr double elimination_work = 4, least_elimination_work = 1e5;

double column_times(const SparseMatrix& matrix, Index j, const Vector& values) {
    double sum = 0;
    for (Index k = matrix.start[j]; k < matrix.start[j + 1]; ++k) sum += matrix.value[k] * values[matrix.row[k]];
    return sum;
}

// An entry that is a rounded zero has no terms to show it, so each gets a share of the typical one.
std::vector<Datum> data_of(const Vector& values) {
    constexpr double rounded_zero = 1e-13;
    const double floor = rounded_zero / Datum::significant_share * median_size(values);
    std::vector<Datum> data;
    data.reserve(values.size());
    for (const double value : values) data.push_back({value, std::max(std::abs(value), floor)});
    return data;
}

}  // namespace

ReducedModel::ReducedModel(const Problem& problem)
    : is_gone(problem.variables(), false),
      row_entries(problem.rows(), 0),
      column_entries(problem.variables(), 0),
      b(data_of(problem.b)),
      c(data_of(problem.c)),
      constant(problem.constant),
      a_(problem.a),
      curvature_(both_triangles(problem.p)) {
    for (const Cone& cone : problem.layout->cones())
        row.insert(row.end(), cone.size,
                   cone.is_zero()          ? Row::equation
                   : cone.is_nonnegative() ? Row::inequality
                                           : Row::other);
    std::vector<Triplet> entries;
    a_.for_each([&](Index i, Index j, double value) {
        if (value == 0) return;
        ++column_entries[j];
        if (!is_linear(i)) return;
        ++row_entries[i];
        entries.push_back({j, i, value});
    });
    rows_ = SparseMatrix::from_triplets(a_.columns, a_.rows, entries);
    for (Index i = a_.rows - 1; i >= 0; --i) {
        if (is_linear(i) && row_entries[i] <= 1) short_rows.push_back(i);
    }
    for (Index j = a_.columns - 1; j >= 0; --j) {
        if (column_entries[j] <= 1) short_columns.push_back(j);
    }
}

void ReducedModel::remove_row(Index i) {
    row[i] = Row::gone;
    for_each_in_row(i, [&](Index j, double) {
        if (--column_entries[j] <= 1) short_columns.push_back(j);
    });
}

void ReducedModel::remove_column(Index j) {
    is_gone[j] = true;
    for_each_in_column(j, [&](Index i, double) {
        if (is_linear(i) && --row_entries[i] <= 1) short_rows.push_back(i);
    });
}

void ReducedModel::drop_row(Index i, Index other, double ratio) {
    remove_row(i);
    steps_.push_back({Step::Kind::dropped, i, other, ratio});
}

void ReducedModel::join_rows(Index i, Index other, double ratio) {
    remove_row(i);
    row[other] = Row::equation;
    if (row_entries[other] == 1) short_rows.push_back(other);
    steps_.push_back({Step::Kind::joined, i, other, ratio});
}

void ReducedModel::fix_variable(Index i, Index j, double entry) {
    const double value = b[i].value / entry;
    remove_column(j);
    remove_row(i);
    for_each_in_column(j, [&](Index other, double own) { b[other].add(-own / entry, b[i]); });
    constant += c[j].value * value;
    for (Index k = curvature_.start[j]; k < curvature_.start[j + 1]; ++k) {
        const Index other = curvature_.row[k];
        if (other == j) constant += curvature_.value[k] * value * value / 2;
        if (!is_gone[other]) c[other].add(curvature_.value[k] / entry, b[i]);
    }
    steps_.push_back({Step::Kind::fixed, i, j, entry});
}

void ReducedModel::eliminate_singleton(Index i, Index j, double entry) {
    remove_column(j);
    remove_row(i);
    for_each_in_row(i, [&](Index other, double own) { c[other].add(-own / entry, c[j]); });
    constant += c[j].value / entry * b[i].value;
    steps_.push_back({Step::Kind::singleton, i, j, entry});
}

void ReducedModel::drop_variable(Index j) {
    remove_column(j);
    steps_.push_back({Step::Kind::dropped, -1, -1, 0});
}

void ReducedModel::merge_variables(Bounded first, Bounded second, double ratio) {
    remove_row(first.row);
    remove_row(second.row);
    remove_column(second.variable);
    steps_.push_back({Step::Kind::merged, length(merged_), length(merged_) + 1, ratio});
    merged_.insert(merged_.end(), {first, second});
}

std::optional<Index> ReducedModel::drop_dependent(bool equations, Vector& ray) {
    Indices members;
    Vector values;
    Vector terms;
    SparseMatrix matrix(equations ? a_.columns : a_.rows, 0);
    if (!equations) matrix.row.reserve(a_.nonzeros());
    matrix.value.reserve(matrix.row.capacity());
    const auto add = [&](Index place, double value) {
        matrix.row.push_back(place);
        matrix.value.push_back(value);
    };
    for (Index k = 0; k < (equations ? a_.rows : a_.columns); ++k) {
        if (equations ? row[k] != Row::equation : is_gone[k] || is_curved(k)) continue;
        equations ? for_each_in_row(k, add) : for_each_in_column(k, add);
        members.push_back(k);
        values.push_back((equations ? b : c)[k].value);
        terms.push_back((equations ? b : c)[k].terms);
        matrix.start.push_back(length(matrix.row));
    }
    matrix.columns = length(members);
    const double work = least_elimination_work + elimination_work * static_cast<double>(matrix.nonzeros());
    auto found = std::make_unique<Dependence>(equations, std::move(members), std::move(matrix), work);
    const Indices& dependent = found->echelon.dependent();
    const Vector mismatches = found->echelon.mismatches(values, std::move(terms), Datum::significant_share);
    for (Index k = 0; k < length(dependent); ++k) {
        if (mismatches[k] == 0) continue;
        Vector weights(values.size(), 0.0);
        weights[dependent[k]] = 1 / mismatches[k];
        found->echelon.fold(weights);
        weights[dependent[k]] = -1 / mismatches[k];
        for (Index l = 0; l < length(weights); ++l) ray[found->members[l]] = weights[l];
        return std::nullopt;
    }
    if (dependent.empty()) return 0;
    for (const Index k : dependent) equations ? remove_row(found->members[k]) : remove_column(found->members[k]);
    steps_.push_back({Step::Kind::dependent, length(dependences_), 0, 0});
    dependences_.push_back(std::move(found));
    return length(dependent);
}

void ReducedModel::undo(Point& point, PointKind kind) const {
    Vector& x = point.x;
    Vector& y = point.y;
    const double data = kind == PointKind::optimum ? 1 : 0;
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
        const auto [its_kind, i, j, value] = *step;
        if (its_kind == Step::Kind::joined && y[j] < 0) {
            y[i] = std::exchange(y[j], 0) / value;
        } else if (its_kind == Step::Kind::fixed) {
            x[j] = data * b[i].value / value;
            y[i] = -(data * (c[j].value + column_times(curvature_, j, x)) + column_times(a_, j, y)) / value;
        } else if (its_kind == Step::Kind::singleton) {
            y[i] = -data * c[j].value / value;
            x[j] = (data * b[i].value - column_times(rows_, i, x)) / value;
        } else if (its_kind == Step::Kind::merged) {
            const Bounded &first = merged_[i], &second = merged_[j];
            const double bound = data * b[first.row].value / first.entry;
            const double sum = x[first.variable];
            x[second.variable] = data * b[second.row].value / second.entry;
            x[first.variable] = sum - value * x[second.variable];
            if (first.entry * (x[first.variable] - bound) <= 0) continue;
            x[first.variable] = bound;
            x[second.variable] = (sum - bound) / value;
        }
    }
}

void ReducedModel::redo(Point& point) const {
    for (const auto& [kind, i, j, value] : steps_) {
        if ((kind == Step::Kind::dropped || kind == Step::Kind::joined) && j >= 0) {
            point.y[j] += value * point.y[i];
        } else if (kind == Step::Kind::merged) {
            point.x[merged_[i].variable] += value * point.x[merged_[j].variable];
        } else if (kind == Step::Kind::dependent) {
            const Dependence& found = *dependences_[i];
            Vector& all = found.of_equations ? point.y : point.x;
            Vector weights;
            for (const Index k : found.members) weights.push_back(all[k]);
            found.echelon.fold(weights);
            for (Index k = 0; k < length(weights); ++k) all[found.members[k]] = weights[k];
        }
    }
}

}  // namespace chorda
