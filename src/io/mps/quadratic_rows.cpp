#include "io/mps/quadratic_rows.hpp"

#include <algorithm>
#include <cmath>

#include "base/disjoint_sets.hpp"
#include "base/error.hpp"
#include "base/memory.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace chorda {
namespace {

// Of a matrix with a unit diagonal. A smaller eigenvalue is the rounding of a file's twelve digits.
constexpr double negligible_eigenvalue = 1e-11;

Indices columns_in(const FileEntries& entries) {
    Indices columns;
    for (const FileEntry& entry : entries) columns.insert(columns.end(), {entry.first, entry.second});
    sort_unique(columns);
    return columns;
}

// The entries of each set of columns that Q connects.
std::vector<FileEntries> connected_parts(const FileEntries& entries) {
    const Indices columns = columns_in(entries);
    const auto local = [&](Index j) { return std::ranges::lower_bound(columns, j) - columns.begin(); };
    DisjointSets sets(length(columns));
    for (const FileEntry& entry : entries) sets.join(local(entry.first), local(entry.second));
    std::vector<FileEntries> parts(columns.size());
    for (const FileEntry& entry : entries) parts[sets.find(local(entry.first))].push_back(entry);
    std::erase_if(parts, [](const FileEntries& part) { return part.empty(); });
    return parts;
}

}  // namespace

ConicRow::ConicRow(const MpsModel& model, const MpsQuadraticRow& row, bool has_linear_terms) {
    const Interval interval = model.rows[row.row];
    if (interval.lower > -infinity && interval.upper < infinity)
        fail("{}: a quadratic equation or range is not convex", row.place);
    sign_ = interval.upper < infinity ? 1 : -1;
    right_side_ = sign_ > 0 ? interval.upper : -interval.lower;
    std::vector<Form> negative;
    for (const FileEntries& part : connected_parts(row.entries))
        std::ranges::move(factor(part), std::back_inserter(negative));
    if (negative.empty()) return;

    // With one negative square it is a double cone, of which the bounds must leave one half.
    double least = 0;
    double most = 0;
    for (const auto& [j, value] : negative[0]) {
        least += value * (value > 0 ? model.columns[j].lower : model.columns[j].upper);
        most += value * (value > 0 ? model.columns[j].upper : model.columns[j].lower);
    }
    if (negative.size() > 1 || has_linear_terms || right_side_ > 0 || (least < 0 && most > 0)) {
        fail(
            "{}: the quadratic constraint is not convex: its matrix is indefinite, and it is not a second-order cone "
            "such as x'x <= t^2 or x'x <= uv, with t, u, v >= 0",
            row.place);
    }
    axis_ = std::move(negative[0]);
    for (auto& [j, value] : axis_) value *= least < 0 ? -1 : 1;
}

// Keeps the positive squares of a connected part, and returns the negative ones.
std::vector<ConicRow::Form> ConicRow::factor(const FileEntries& entries) {
    const Indices columns = columns_in(entries);
    const Index order = length(columns);
    require_memory(100 * square(static_cast<double>(order)),
                   fmt::format("a quadratic constraint on {} columns", order));
    const auto local = [&](Index j) { return std::ranges::lower_bound(columns, j) - columns.begin(); };
    DenseMatrix matrix(order, order);
    for (const FileEntry& entry : entries) {
        matrix(local(entry.first), local(entry.second)) += sign_ * entry.value / 2;
        matrix(local(entry.second), local(entry.first)) += sign_ * entry.value / 2;
    }
    // The columns' units must not decide which eigenvalues count.
    Vector units(order);
    for (Index i = 0; i < order; ++i) units[i] = matrix(i, i) != 0 ? std::sqrt(std::abs(matrix(i, i))) : 1;
    for (Index j = 0; j < order; ++j) {
        for (Index i = 0; i < order; ++i) matrix(i, j) /= units[i] * units[j];
    }
    SymmetricEigen eigen;
    const ConstSpan values = eigen.decompose(matrix);
    const double negligible = negligible_eigenvalue * std::max(-values.front(), values.back());
    std::vector<Form> negative;
    for (Index k = 0; k < order; ++k) {
        if (std::abs(values[k]) <= negligible) continue;
        Form& form = (values[k] > 0 ? squares_ : negative).emplace_back();
        for (Index i = 0; i < order; ++i) {
            if (matrix(i, k) != 0)
                form.emplace_back(columns[i], std::sqrt(std::abs(values[k])) * matrix(i, k) * units[i]);
        }
    }
    return negative;
}

void ConicRow::add_cone(const RowTarget& row, ProblemBuilder& builder) const {
    const Index cone = builder.add_cone(Cone::second_order(2 + length(squares_)));
    for (Index k = 0; k < length(squares_); ++k) {
        for (const auto& [j, value] : squares_[k]) builder.add_entry(cone, 2 + k, j, -value);
    }
    const double root = std::sqrt(std::abs(right_side_));
    if (replaces_row()) {
        for (const auto& [j, value] : axis_) builder.add_entry(cone, 0, j, -value);
        builder.add_entry(cone, 1, ProblemBuilder::right_side, root);
        return;
    }
    // 2 t u ≥ x'Qx. With u² near b, t and u are of one size where the constraint binds.
    const double u = root > 0 ? root / sqrt2 : 0.5;
    const Index t = builder.add_variables(1);
    row.add_entry(builder, t, 2 * u * sign_);
    RowTarget::rotated(cone, 0).add_entry(builder, t, -1);
    RowTarget::rotated(cone, 1).add_entry(builder, ProblemBuilder::right_side, u);
}

}  // namespace chorda
