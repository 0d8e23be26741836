// Newton's method with an exact line search. The hinge is not smooth, so there it minimizes an augmented Lagrangian,
// whose multipliers are updated whenever it is nearly minimal.
#include <algorithm>
#include <cmath>

#include "applications/learning/learning_problem.hpp"
#include "linalg/conjugate_gradient.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {
namespace {

class NewtonLearner : public Learner {
public:
    explicit NewtonLearner(const LearningProblem& problem)
        : problem_(problem),
          features_(problem.features),
          share_(1 / static_cast<double>(problem.count())),
          weights_(features_.rows, 0.0),
          scores_(problem.count(), 0.0),
          multipliers_(scores_),
          slopes_(scores_),
          curvatures_(scores_) {
        double work = cube(static_cast<double>(features_.rows)) / 30;
        for (Index i = 0; i < problem.count(); ++i) work += square(static_cast<double>(features_.count_in(i))) / 2;
        factors_ = work < std::max(1e8, 150 * static_cast<double>(features_.nonzeros()));
        differentiate();
    }

    void step() override {
        if (problem_.model.loss == SampleLoss::hinge && decrement_ <= 0.01 * multiplier_change()) update_multipliers();
        Vector gradient = penalty_gradient(weights_);
        add_product(gradient, share_, features_, slopes_);
        Vector direction = gradient;
        if (!factors_ || !solve_by_factor(direction)) direction = solve_by_iteration(gradient);
        decrement_ = dot(gradient, direction);
        scale(direction, -1);
        add_scaled(weights_, search_line(direction), direction);
        scores_ = problem_.scores(weights_);
        differentiate();
    }

    Estimate estimate() override { return {weights_, slopes_}; }

private:
    struct Derivatives {
        double slope;
        double curvature;
    };

    Derivatives derivatives(Index i, double score) const {
        const double target = problem_.targets[i];
        if (problem_.model.loss == SampleLoss::hinge) {
            const double trial = multipliers_[i] + stiffness_ * (1 - target * score);
            return {-target * std::clamp(trial, 0.0, 1.0), trial > 0 && trial < 1 ? stiffness_ : 0};
        }
        const double slope = problem_.slope(i, score);
        return {slope, problem_.model.loss == SampleLoss::squared ? 1 : std::abs(slope) * (1 - std::abs(slope))};
    }

    void differentiate() {
        for (Index i = 0; i < problem_.count(); ++i) {
            const Derivatives own = derivatives(i, scores_[i]);
            slopes_[i] = own.slope;
            curvatures_[i] = share_ * own.curvature;
        }
    }

    double multiplier_change() const {
        double sum = 0;
        for (Index i = 0; i < problem_.count(); ++i) sum += square(std::abs(slopes_[i]) - multipliers_[i]);
        return share_ * sum / stiffness_;
    }

    void update_multipliers() {
        for (Index i = 0; i < problem_.count(); ++i) multipliers_[i] = std::abs(slopes_[i]);
        stiffness_ = std::min(3 * stiffness_, 1e6);
        differentiate();
    }

    Vector penalty_gradient(ConstSpan weights) const {
        Vector gradient(weights.size(), 0.0);
        add_scaled(Span(gradient).first(problem_.dimension()), problem_.lambda, weights.first(problem_.dimension()));
        return gradient;
    }

    // The intercept has no curvature when no sample is near the margin.
    double least_curvature(Index j) const { return j < problem_.dimension() ? problem_.lambda : 1e-8 * share_; }

    bool solve_by_factor(Vector& right_side) const {
        DenseMatrix hessian(features_.rows, features_.rows);
        for (Index i = 0; i < problem_.count(); ++i) {
            for (Index k = features_.start[i]; curvatures_[i] > 0 && k < features_.start[i + 1]; ++k) {
                const double factor = curvatures_[i] * features_.value[k];
                const Span column = hessian.column(features_.row[k]);
                for (Index q = k; q < features_.start[i + 1]; ++q)
                    column[features_.row[q]] += factor * features_.value[q];
            }
        }
        for (Index j = 0; j < hessian.rows; ++j) hessian(j, j) += 1e-13 * hessian(j, j) + least_curvature(j);
        if (!cholesky(hessian)) return false;
        cholesky_solve(hessian, right_side);
        return true;
    }

    Vector solve_by_iteration(const Vector& gradient) const {
        Vector diagonal(features_.rows);
        for (Index j = 0; j < features_.rows; ++j) diagonal[j] = least_curvature(j);
        features_.for_each([&](Index j, Index i, double value) { diagonal[j] += curvatures_[i] * square(value); });
        // In units with a unit diagonal, so that the stopping test does not depend on the features' scale.
        Vector unit(features_.rows);
        for (Index j = 0; j < features_.rows; ++j) unit[j] = 1 / std::sqrt(diagonal[j]);
        const auto apply = [&](ConstSpan in, Span out) {
            const Vector move = product(in, unit);
            for (Index j = 0; j < features_.rows; ++j) out[j] = least_curvature(j) * move[j];
            for (Index i = 0; i < problem_.count(); ++i) {
                if (curvatures_[i] == 0) continue;
                double sum = 0;
                const Index end = features_.start[i + 1];
                for (Index k = features_.start[i]; k < end; ++k) sum += features_.value[k] * move[features_.row[k]];
                sum *= curvatures_[i];
                for (Index k = features_.start[i]; k < end; ++k) out[features_.row[k]] += sum * features_.value[k];
            }
            for (Index j = 0; j < features_.rows; ++j) out[j] *= unit[j];
        };
        const Vector right_side = product(gradient, unit);
        Vector solution(features_.rows, 0.0);
        ConjugateGradient().solve(apply, copy, right_side, solution, 0.01 * norm(right_side), 500);
        return product(solution, unit);
    }

    // Newton's method on the derivative along the line, inside a bracket.
    double search_line(const Vector& direction) const {
        const Vector change = problem_.scores(direction);
        const Vector penalty_change = penalty_gradient(direction);
        const double penalty_slope = dot(penalty_change, weights_);
        const double penalty_curvature = dot(penalty_change, direction);
        double low = 0;
        double high = infinity;
        double distance = 1;
        for (int trial = 0; trial < 60; ++trial) {
            double slope = penalty_slope + distance * penalty_curvature;
            double curvature = penalty_curvature;
            for (Index i = 0; i < problem_.count(); ++i) {
                const Derivatives own = derivatives(i, scores_[i] + distance * change[i]);
                slope += share_ * own.slope * change[i];
                curvature += share_ * own.curvature * square(change[i]);
            }
            if (std::abs(slope) <= 0.01 * decrement_) return distance;
            (slope < 0 ? low : high) = distance;
            distance -= slope / curvature;
            if (!(distance > low && distance < high)) distance = high < infinity ? (low + high) / 2 : 2 * low;
        }
        return low;
    }

    const LearningProblem& problem_;
    const SparseMatrix& features_;
    double share_;  // of a sample in the mean
    bool factors_ = false;
    Vector weights_;
    Vector scores_;
    Vector multipliers_;
    Vector slopes_;
    Vector curvatures_;
    double stiffness_ = 0.5;
    double decrement_ = infinity;
};

}  // namespace

std::unique_ptr<Learner> make_newton_learner(const LearningProblem& problem) {
    return std::make_unique<NewtonLearner>(problem);
}

}  // namespace chorda
