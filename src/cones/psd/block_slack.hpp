#pragma once

#include <optional>

#include "cones/cone.hpp"
#include "linalg/sparse/divider.hpp"

namespace chorda {

/// The slack S of a whole block, and its steps. They keep the sparsity of the data, even though the dual matrix is
/// dense. Where S has a sparse factor, dividing by it takes the place of a dense product with its inverse (Benson, Ye
/// and Zhang, "Solving large-scale sparse semidefinite programs for combinatorial optimization").
template <typename T>
class BlockSlack {
public:
    using Real = RealOf<T>;

    /// `used` marks the rows that have data. With `has_dense_terms` S has others too, which steps are given without.
    BlockSlack(const Cone& block, const std::vector<bool>& used, bool has_dense_terms);

    /// False when it is not positive definite.
    bool move_to(std::span<const Real> s, Dense<T>& work);

    const Dense<T>& inverse() const { return inverse_; }

    /// target = source S⁻¹
    void divide(Dense<T>& target, const Dense<T>& source) const;

    /// The target becomes, or gains, left · dS.
    void multiply_step(Dense<T>& target, const Dense<T>& left, std::span<const Real> ds, bool adds, Dense<T>& work);

    /// With S = R R', the least eigenvalue of R⁻¹ dS R'⁻¹; see step_length.hpp.
    double least_eigenvalue(std::span<const Real> ds, double max_step, double accuracy, Dense<T> (&work)[2]);

    /// Predicted seconds of a division, and of a product with a step.
    double division_cost() const;
    double step_cost() const;

private:
    void gather(std::span<const Real> packed);
    void fill_step(std::span<const Real> ds);

    Index order_;
    bool has_dense_terms_;
    SparseMatrix lower_;      // the pattern; empty when it is too full to pay
    SparseMatrix both_;       // both triangles, whose values are places in `lower_`
    std::vector<T> values_;   // of a matrix in that pattern
    bool is_sparse_ = false;  // a warm start may have entries elsewhere
    std::optional<SparseDivider<T>> sparse_;
    SparseColumns<T> step_;
    std::span<const Real> packed_;
    Dense<T> factor_;
    Dense<T> inverse_;
};

}  // namespace chorda
