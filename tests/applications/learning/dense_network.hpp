#pragma once

#include <algorithm>
#include <cmath>

#include "base/random.hpp"
#include "composite/disco/network.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::testing {

/// The paper's setting, which its theorems need: logistic regression on samples of norm 1, without an intercept.
class DenseNetwork : public disco::Network {
public:
    DenseNetwork(Index nodes, Index count, double lambda) : samples_(8, count), master_count_(count / nodes) {
        size = samples_.rows;
        convexity = lambda;
        smoothness = 0.25 + lambda;
        Random random(5);
        for (Index i = 0; i < count; ++i) {
            const Span sample = samples_.column(i);
            for (Index j = 0; j < size; ++j) sample[j] = random.symmetric() / static_cast<double>(j + 1);
            const double label = sample[0] + 3 * sample[3] + random.symmetric() > 0 ? 1 : -1;
            scale(sample, label / norm(sample));
        }
    }

    Vector average_minimizers() override { return Vector(size, -1.0); }  // the theorems hold from any start
    Vector average_corrected_minimizers(const disco::Iterate& from) override { return from.weights; }
    Vector proximal_point(const disco::Iterate& from, double /*stretch*/) override { return from.weights; }

    disco::Iterate evaluate(Vector weights) override {
        disco::Iterate point{weights, convexity * dot(weights, weights) / 2, weights};
        scale(point.gradient, convexity);
        const double share = 1 / static_cast<double>(samples_.columns);
        for (Index i = 0; i < samples_.columns; ++i) {
            const double margin = dot(samples_.column(i), weights);
            point.value += share * std::log1p(std::exp(-margin));
            add_scaled(point.gradient, -share / (1 + std::exp(margin)), samples_.column(i));
        }
        hessian_ = hessian_of(samples_.columns, weights);
        master_hessian_ = hessian_of(master_count_, weights);
        if (keeps_shift_valid) mu = hessian_distance();
        return point;
    }

    Vector precondition(ConstSpan residual) override { return solve(master_hessian_, mu, residual); }

    Vector multiply(ConstSpan direction) override {
        Vector image(size);
        symmetric_product(hessian_, direction, image);
        return image;
    }

    double shift() const override { return mu; }
    void scale_shift(double factor) override { mu *= factor; }

    /// At the last point, and not scaled.
    double newton_decrement(ConstSpan gradient) const { return std::sqrt(dot(gradient, solve(hessian_, 0, gradient))); }

    /// At least the spectral norm of f_1'' - f''.
    double hessian_distance() const {
        Vector difference = hessian_.values;
        add_scaled(difference, -1, master_hessian_.values);
        return norm(difference);
    }

    double mu = 0;
    bool keeps_shift_valid = true;

private:
    DenseMatrix hessian_of(Index count, ConstSpan weights) const {
        DenseMatrix hessian(size, size);
        for (Index i = 0; i < count; ++i) {
            const ConstSpan sample = samples_.column(i);
            const double curvature = 1 / (2 + 2 * std::cosh(dot(sample, weights))) / static_cast<double>(count);
            for (Index j = 0; j < size; ++j) add_scaled(hessian.column(j), curvature * sample[j], sample);
        }
        add_to_diagonal(hessian, convexity);
        return hessian;
    }

    static Vector solve(DenseMatrix matrix, double added, ConstSpan side) {
        add_to_diagonal(matrix, added);
        cholesky(matrix);
        Vector solution(side.begin(), side.end());
        cholesky_solve(matrix, solution);
        return solution;
    }

    DenseMatrix samples_;  // times their labels
    Index master_count_;
    DenseMatrix hessian_;
    DenseMatrix master_hessian_;
};

}  // namespace chorda::testing
