// Cyclic coordinate descent for the lasso. It finds the support quickly but crawls on correlated features, so each
// step ends with conjugate gradients on the support, where the objective is quadratic.
#include <algorithm>
#include <cmath>
#include <utility>

#include "applications/learning/learner.hpp"
#include "applications/learning/sample_hessian.hpp"
#include "linalg/conjugate_gradient.hpp"

namespace chorda {
namespace {

class CoordinateLearner : public Learner {
public:
    CoordinateLearner(const Shard& shard, Penalty penalty, Vector weights)
        : shard_(shard), penalty_(std::move(penalty)), weights_(std::move(weights)) {
        for (Vector* part : {&penalty_.quadratic, &penalty_.linear, &penalty_.thresholds})
            scale(*part, static_cast<double>(shard.count()));
        const Vector importances = shard.importances.empty() ? Vector(shard.count(), 1.0) : shard.importances;
        const Index features = shard.features.rows;
        if (features * features <= shard.features.nonzeros()) {
            gram_ = dense_gram(shard.features, importances);
            for (Index j = 0; j < features; ++j) {
                for (Index i = 0; i < j; ++i) gram_(i, j) = gram_(j, i);
                norms_.push_back(std::sqrt(gram_(j, j) + penalty_.quadratic[j]));
            }
            row_factors_ = importances;
            return;
        }
        // A weighted square is the square of a scaled row.
        for (const double importance : importances) row_factors_.push_back(std::sqrt(importance));
        columns_ = transpose(shard.features);
        scale_entries(columns_, row_factors_, Vector(features, 1.0));
        for (Index j = 0; j < features; ++j)
            norms_.push_back(std::hypot(norm(columns_.values_in(j)), std::sqrt(penalty_.quadratic[j])));
    }

    void step() override {
        residual_ = shard_.scores(weights_);
        add_scaled(residual_, -1, shard_.targets);
        residual_ = product(residual_, row_factors_);
        if (has_gram()) {
            const Vector of_samples = std::exchange(residual_, Vector(weights_.size(), 0.0));
            add_product(residual_, 1, shard_.features, of_samples);
        }
        for (int sweep = 0; sweep < 5; ++sweep) {
            for (Index j = 0; j < length(weights_); ++j) minimize_along(j);
        }
        for (int face = 0; face < 5 && !minimize_on_support(); ++face) {
        }
    }

    Estimate estimate() override { return {weights_, {}}; }

private:
    bool has_gram() const { return gram_.rows > 0; }
    double threshold(Index j) const { return penalty_.thresholds[j]; }

    double smooth_slope(Index j) const {
        return correlation(j, residual_) + penalty_.quadratic[j] * weights_[j] + penalty_.linear[j];
    }

    double correlation(Index j, const Vector& values) const {
        if (has_gram()) return values[j];
        double sum = 0;
        for (Index k = columns_.start[j]; k < columns_.start[j + 1]; ++k)
            sum += columns_.value[k] * values[columns_.row[k]];
        return sum;
    }

    void add_column(Vector& values, double factor, Index j) const {
        if (has_gram()) return add_scaled(values, factor, gram_.column(j));
        for (Index k = columns_.start[j]; k < columns_.start[j + 1]; ++k)
            values[columns_.row[k]] += factor * columns_.value[k];
    }

    void set_weight(Index j, double weight) {
        if (weight != weights_[j]) add_column(residual_, weight - weights_[j], j);
        weights_[j] = weight;
    }

    void minimize_along(Index j) {
        const double curvature = square(norms_[j]);
        if (curvature == 0) return;
        const double pull = curvature * weights_[j] - smooth_slope(j);
        set_weight(j, (pull - std::clamp(pull, -threshold(j), threshold(j))) / curvature);
    }

    // False when a weight reached zero on the way, so that a smaller support is left to try.
    bool minimize_on_support() {
        Indices support;
        Vector descent;
        for (Index j = 0; j < length(weights_); ++j) {
            if (weights_[j] == 0) continue;
            support.push_back(j);
            descent.push_back(-(smooth_slope(j) + std::copysign(threshold(j), weights_[j])) / norms_[j]);
        }
        Vector image(residual_.size());
        const auto apply = [&](ConstSpan in, Span out) {
            fill(image, 0);
            for (Index k = 0; k < length(support); ++k) add_column(image, in[k] / norms_[support[k]], support[k]);
            // The shift keeps dependent features from making the system singular.
            for (Index k = 0; k < length(support); ++k) {
                const Index j = support[k];
                out[k] =
                    correlation(j, image) / norms_[j] + (penalty_.quadratic[j] / square(norms_[j]) + 1e-12) * in[k];
            }
        };
        Vector move(support.size(), 0.0);
        ConjugateGradient().solve(apply, ConjugateGradient::unpreconditioned, descent, move, 1e-4 * norm(descent), 100);

        double distance = 1;
        Index blocking = -1;
        for (Index k = 0; k < length(support); ++k) {
            const Index j = support[k];
            move[k] /= norms_[j];
            if (threshold(j) == 0 || weights_[j] * (weights_[j] + distance * move[k]) >= 0) continue;
            distance = -weights_[j] / move[k];
            blocking = k;
        }
        for (Index k = 0; k < length(support); ++k) {
            set_weight(support[k], k == blocking ? 0 : weights_[support[k]] + distance * move[k]);
        }
        return blocking < 0;
    }

    const Shard& shard_;
    SparseMatrix columns_;  // one per feature
    Penalty penalty_;       // for the sum of the losses, not their mean
    DenseMatrix gram_;  // in place of the columns, for few features; a residual is then kept as its product with each
    Vector row_factors_;
    Vector norms_;
    Vector weights_;
    Vector residual_;
};

}  // namespace

std::unique_ptr<Learner> make_coordinate_learner(const Shard& shard, Penalty penalty, Vector weights) {
    return std::make_unique<CoordinateLearner>(shard, std::move(penalty), std::move(weights));
}

}  // namespace chorda
