#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "cones/derivative.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// With the input Q Λ Q', J takes D to Q (Ω ∘ Q'DQ) Q', where Ω holds the divided differences of max(λ, 0). Only the
/// columns of the smaller eigenspace are formed, since Ω is zero or one on the other (Zhao, Sun and Toh, "A Newton-CG
/// augmented Lagrangian method for semidefinite programming", section 3).
template <typename T>
class BlockDerivative : public ProjectionDerivative {
public:
    explicit BlockDerivative(Index order) : order_(order) {}

    void project(Span values, DerivativeWorkspace& work) override {
        unpack_lower(values, order_, vectors_);
        const ConstSpan eigenvalues = work.eigen.decompose(vectors_);
        const Index positive = std::ranges::count_if(eigenvalues, [](double value) { return value > 0; });
        is_positive_side_ = 2 * positive <= order_;
        rank_ = is_positive_side_ ? positive : order_ - positive;
        first_ = is_positive_side_ ? order_ - rank_ : 0;
        if (!all_finite(eigenvalues)) return fill(values, not_a_number);

        // The entries within the side are halved, since the product is added to its own transpose.
        weights_.reshape(order_, rank_);
        for (Index j = 0; j < rank_; ++j) {
            const double own = std::abs(eigenvalues[first_ + j]);
            for (Index i = 0; i < order_; ++i) weights_(i, j) = own / (own + std::abs(eigenvalues[i]) + tiny);
            std::fill_n(&weights_(first_, j), rank_, 0.5);
        }
        auto& [whole, scaled, unused] = std::get<DerivativeWorkspace::Matrices<T>>(work.matrices);
        scaled.reshape(order_, rank_);
        for (Index j = 0; j < rank_; ++j) {
            for (Index i = 0; i < order_; ++i) scaled(i, j) = vectors_(i, first_ + j) * (eigenvalues[first_ + j] / 2);
        }
        finish(scaled, whole, values);
    }

    void apply(Span direction, DerivativeWorkspace& work) const override {
        auto& [whole, tall, rotated] = std::get<DerivativeWorkspace::Matrices<T>>(work.matrices);
        if (rank_ > 0) {
            unpack(direction, order_, whole);
            tall.reshape(order_, rank_);
            multiply(tall.view(), {whole.view(), Form::plain, side()});
            multiply(rotated, vectors_, Form::transposed, tall, Form::plain);
            for (Index k = 0; k < order_ * rank_; ++k) rotated.values[k] *= weights_.values[k];
            multiply(tall, vectors_, Form::plain, rotated, Form::plain);
        }
        finish(tall, whole, direction);
    }

    // (Q ∘ Q) Ω (Q ∘ Q)', as Zhao, Sun and Toh's section 5 has it.
    void estimate_diagonal(Span diagonal, DerivativeWorkspace& work) const override {
        if (rank_ == 0) return fill(diagonal, is_positive_side_ ? 0 : 1);
        auto& [squares, tall, half] = std::get<DerivativeWorkspace::Matrices<double>>(work.matrices);
        squares.reshape(order_, order_);
        for (Index k = 0; k < order_ * order_; ++k) squares.values[k] = std::norm(vectors_.values[k]);
        multiply(tall, squares, Form::plain, weights_, Form::plain);
        half.reshape(order_, order_);
        multiply(half.view(),
                 {tall.view(), Form::plain, squares.view().block(0, first_, order_, rank_), Form::transposed});
        double* entry = diagonal.data();
        for (Index j = 0; j < order_; ++j) {
            for (Index i = j; i < order_; ++i) {
                const double sum = half(i, j) + half(j, i);
                entry =
                    std::fill_n(entry, i > j ? Packed<T>::parts : 1, std::max(0.0, is_positive_side_ ? sum : 1 - sum));
            }
        }
    }

    double projection_cost() const override { return terms * cost_model.eigendecomposition(order_); }
    double product_cost() const override {
        if (rank_ == 0) return 0;
        return cost_model.derivative_product(order_) + 4 * terms * cost_model.derivative_term * square(order_) * rank_;
    }

private:
    static constexpr double terms = is_complex<T> ? 4 : 1;  // real multiplications in one

    Strided<const T> side() const { return vectors_.view().block(0, first_, order_, rank_); }

    // The side's share is F Q' + Q F', over its columns of Q. On the negative side, the answer is what that leaves.
    void finish(const Dense<T>& factor, Dense<T>& half, Span packed) const {
        if (is_positive_side_) fill(packed, 0);
        if (rank_ == 0) return;
        half.reshape(order_, order_);
        multiply(half.view(), {factor.view(), Form::plain, side(), Form::transposed, is_positive_side_ ? 1.0 : -1.0});
        for (Index j = 0; j < order_; ++j) packed[Packed<T>::index(order_, j, j)] += 2 * real_part(half(j, j));
        for_each_lower_run(order_, [&](Index first, Index end, Index j) {
            double* entry = packed.data() + Packed<T>::index(order_, first, j);
            for (Index i = first; i < end; ++i, entry += Packed<T>::parts)
                Packed<T>::add(entry, half(i, j) + conjugate(half(j, i)));
        });
    }

    Index order_;
    Dense<T> vectors_;
    bool is_positive_side_ = true;
    Index first_ = 0;  // the side's columns
    Index rank_ = 0;
    DenseMatrix weights_;  // its columns of Ω
};

}  // namespace

std::unique_ptr<ProjectionDerivative> differentiate_block(const Cone& cone) {
    if (cone.is_psd()) return std::make_unique<BlockDerivative<double>>(cone.order);
    return std::make_unique<BlockDerivative<Complex>>(cone.order);
}

}  // namespace chorda
