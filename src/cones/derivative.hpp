#pragma once

#include <array>
#include <memory>
#include <tuple>

#include "cones/cone.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace chorda {

/// Scratch space, one per thread.
struct DerivativeWorkspace {
    template <typename T>
    using Matrices = std::array<Dense<T>, 3>;

    SymmetricEigen eigen;
    std::tuple<Matrices<double>, Matrices<Complex>> matrices;
};

/// The projection on the dual of one cone, with its derivative J at the last input. J is symmetric, with eigenvalues in
/// [0, 1]. At a kink it is the limit from one side.
class ProjectionDerivative {
public:
    virtual ~ProjectionDerivative() = default;

    virtual void project(Span values, DerivativeWorkspace& work) = 0;

    /// direction = J direction
    virtual void apply(Span direction, DerivativeWorkspace& work) const = 0;

    /// About the diagonal of J, for a preconditioner.
    virtual void estimate_diagonal(Span diagonal, DerivativeWorkspace& work) const = 0;

    /// The predicted seconds of `project` and of `apply`, beyond a pass over the rows.
    virtual double projection_cost() const { return 0; }
    virtual double product_cost() const { return 0; }
};

/// For ConeRules::differentiate. The cone must outlive the result, and a PSD block be stored whole.
std::unique_ptr<ProjectionDerivative> differentiate_separable(const Cone& cone);
std::unique_ptr<ProjectionDerivative> differentiate_second_order(const Cone& cone);
std::unique_ptr<ProjectionDerivative> differentiate_three_rows(const Cone& cone);
std::unique_ptr<ProjectionDerivative> differentiate_block(const Cone& cone);

}  // namespace chorda
