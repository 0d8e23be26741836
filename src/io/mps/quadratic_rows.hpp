#pragma once

#include "io/mps/mps_model.hpp"

namespace chorda {

/// A quadratic constraint as a second-order cone. Its side of the row is x'Qx + a'x ≤ b, with the sign turned for ≥.
class ConicRow {
public:
    /// Throws an Error unless the constraint is convex.
    ConicRow(const MpsModel& model, const MpsQuadraticRow& row, bool has_linear_terms);

    /// Whether the cone is the whole constraint, as for x² ≤ t² with t ≥ 0, so that the row is to be left out.
    bool replaces_row() const { return !axis_.empty(); }

    /// Unless it replaces the row, a new variable there stands for x'Qx.
    void add_cone(const RowTarget& row, ProblemBuilder& builder) const;

private:
    using Form = std::vector<std::pair<Index, double>>;  // columns and coefficients

    std::vector<Form> factor(const FileEntries& entries);

    double sign_ = 1;
    double right_side_ = 0;
    std::vector<Form> squares_;  // x'Qx is the sum of their squares, less that of the axis
    Form axis_;
};

}  // namespace chorda
