#pragma once

#include "cones/product_cone.hpp"
#include "engines/admm/admm.hpp"
#include "engines/admm/linear_step.hpp"
#include "transform/scaling.hpp"

namespace chorda {

/// The Douglas-Rachford map of a scaled problem, which is what ADMM iterates. Its state is laid out as LinearStep says.
class Splitting {
public:
    /// The problem must outlive it.
    Splitting(const Problem& scaled, const std::string& linear_solver, AdmmForm form, ProjectionObserver observer);

    /// Call after the values of the problem have changed.
    void refresh(bool matrices_changed) { linear_.refresh(matrices_changed); }

    /// The embedding's usual start.
    void start();

    /// Sets the state whose fixed point would be this scaled point. The copies of its slack are not yet scaled.
    void start(const Point& point, ConstSpan slack_copies, const Scaling& scaling);

    /// Takes a saved state, after a start. Call it just before b is multiplied by the state's change of penalty.
    void restore(ConstSpan state, double step_residual, double penalty_change);

    /// Applies the map once, with errors that are small beside the last measured residual.
    void apply();

    /// What the last step left unsettled. The norms are in the metric, and divided by τ.
    struct Residuals {
        double primal = 0;     ///< of Ax + s - b
        double dual = 0;       ///< of Px + A'y + c
        double consensus = 0;  ///< how far the cliques' copies of y are from their mean
        double y_size = 0;
        double s_size = 0;
        double b_size = 0;
        double c_size = 0;
    };

    /// The point of the last step. The slack is a sum of cliques in their cones; y is the mean of its copies.
    const Point& point();
    const Residuals& residuals();

    /// Splits the state into its two parts, per copy: visit(copy, y, s). Equations are left out, having no s.
    template <typename Visit>
    void for_each_copy(const Visit& visit) const {
        Index end = 0;
        for (const Cone& cone : copies_.cones()) {
            end += cone.size;
            for (Index k = cone.is_zero() ? end : end - cone.size; k < end; ++k) {
                const double y = linear_.y[copies_.source()[k]];
                visit(k, y, slack_sign_ * (state_[k] - y));
            }
        }
    }

    /// Multiplies the state's x and s. Call it just before b is multiplied by the same factor.
    void scale_primal(double factor);

    /// The embedding is free of scale, and extrapolation lets it drift. Returns whether the state had to be rescaled.
    bool keep_scale();

    /// Whether the last measured step changed nothing beyond rounding.
    bool at_rest() const;

    /// Never below `admm.least_tau`.
    double tau() const;

    Span state() { return state_; }
    ConstSpan state() const { return state_; }
    double step_residual() const { return step_residual_; }
    const CliqueCopies& clique_copies() const { return copies_; }
    Index copies() const { return copies_.size(); }
    const NormalEquations& equations() const { return linear_.equations(); }
    KernelCounts counts() const { return cones_.counts(); }

    /// Predicted seconds.
    double step_cost() const { return fixed_cost_ + equations().solve_cost(); }

private:
    Span state_x() { return state().subspan(copies(), linear_.x.size()); }
    bool holds_tau() const { return form_ == AdmmForm::homogeneous && ranks_.is_root(); }
    double projection_accuracy() const;
    void linear_step_first();
    void cone_step_first();
    void measure();

    const Problem& problem_;
    Communicator& ranks_;
    AdmmForm form_;
    double slack_sign_;  // the state is y + s, or y - s when the cone step is first
    double root_r_;
    ProjectionObserver observer_;
    CliqueCopies copies_;
    ProductCone cones_;
    LinearStep linear_;
    double fixed_cost_;  // of the slowest rank
    double all_copies_;  // of every rank

    Vector state_;
    Vector projected_;  // the cone step's copies of y; once measured, their distance from the linear step's
    Vector reflected_;  // the linear step's input, when that is not the state
    double step_residual_ = 1;
    bool measured_ = false;
    Point point_;
    Residuals residuals_;
    Vector dual_residual_;
};

/// The predicted seconds that a cone, whole, adds to a step.
double admm_cone_cost(const Cone& cone);

}  // namespace chorda
