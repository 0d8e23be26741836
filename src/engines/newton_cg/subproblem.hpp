#pragma once

#include "cones/product_derivative.hpp"
#include "engines/admm/normal_equations.hpp"
#include "linalg/conjugate_gradient.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// Minimizes the augmented Lagrangian  x'Px/2 + c'x + |Π(y + σ(Ax - b))|²/2σ  over x, where Π projects on the dual
/// cones (Zhao, Sun and Toh, "A Newton-CG augmented Lagrangian method for semidefinite programming", algorithm 1). The
/// projection is the next y, and the gradient is its dual residual. The Hessian is  P + σA'JA,  with J the derivative
/// of Π, and is only ever multiplied by.
class Subproblem {
public:
    /// The problem must outlive it, and have whole blocks. On a part, x and the gradient are consistent.
    Subproblem(const Problem& problem, const std::string& linear_solver);

    void start(Vector x, Vector y, double penalty);

    /// The projection becomes y.
    void update_multipliers(double penalty);

    /// One Newton step with a line search. False when it finds no way down.
    bool descend();

    bool is_solved() const { return gradient_norm() <= goal(); }

    /// With y and s in their cones, and complementary.
    Point point() const;

    double penalty() const { return penalty_; }
    double gradient_norm() const { return gradient_norm_; }
    double primal_residual() const { return multiplier_change_ / penalty_; }
    double work() const { return work_; }
    std::string describe() const { return preconditioner_ ? preconditioner_->describe() : "its diagonal"; }

private:
    void evaluate();
    void multiply_by_hessian(ConstSpan in, Span out);
    void find_direction();
    void set_curvature(const Vector& foreign_diagonal);
    double goal() const;
    double passes_cost() const;

    const Problem& problem_;
    const Halo& columns_;
    ProductDerivative derivative_;
    Vector weight_;           // about the diagonal of σJ, damped
    SparseMatrix curvature_;  // P, and the diagonal that the other ranks add
    std::unique_ptr<NormalEquations> preconditioner_;
    ConjugateGradient iteration_;

    Vector y_;
    double penalty_ = 1;
    double damping_ = 1;  // μ, for J + μI in place of J
    Vector direction_;
    Vector rows_;
    Vector image_;
    double work_ = 0;

    // At x.
    Vector x_;
    Vector projected_;
    Vector gradient_;
    double gradient_norm_ = 0;
    double projected_norm_ = 0;
    double x_norm_ = 0;
    double value_ = 0;
    double value_size_ = 0;  // of its terms
    double multiplier_change_ = 0;
};

}  // namespace chorda
