#pragma once

#include "applications/derivative/linearization.hpp"
#include "transform/pipeline.hpp"

namespace chorda {

/// The default for the solve, which leaves Newton's method a sure start.
inline constexpr double derivative_tolerance = 1e-8;

/// The derivative of a problem's solution with respect to its data, and the adjoint of that map (Agrawal, Barratt,
/// Boyd, Busseti and Moursi, "Differentiating through a cone program"). Where they iterate with dense eigenvectors, we
/// factor the system of linearization.hpp once. Its fill follows the cliques.
class SolutionDerivative {
public:
    /// Takes an optimum. Every vector over rows is then in the problem's layout, which may store more than its
    /// nonzeros.
    SolutionDerivative(Problem problem, const Point& optimum);
    SolutionDerivative(const SolutionDerivative&) = delete;
    SolutionDerivative& operator=(const SolutionDerivative&) = delete;

    const Problem& problem() const { return problem_; }

    /// The optimum, to about the last digit where the solution is differentiable.
    const Point& point() const { return point_; }

    /// Empty, or why the solution is not differentiable. The maps then give one choice among many, by least squares.
    const std::string& warning() const { return warning_; }

    /// (dx, dy, ds) for a change of A, b, c and the upper triangle of P, in any patterns.
    Point forward(const Problem& change);

    /// The gradient of a function of the solution, from its gradient with respect to x, y and s. Those for A and P
    /// are in their patterns; an entry of P is that of a symmetric matrix.
    Problem adjoint(const Point& weights);

private:
    Point solve(Vector columns, Vector rows);

    Problem problem_;
    std::optional<Pipeline> stages_;
    std::optional<Linearization> linearization_;
    Point point_;
    std::string warning_;
};

}  // namespace chorda
