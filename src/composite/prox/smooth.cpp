#include <cmath>
#include <mutex>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

class Quadratic final : public SmoothFunction {
public:
    Quadratic(Operator p, Vector c) : p_(std::move(p)), c_(std::move(c)), lipschitz_(p_ ? p_->norm() : 0) {}
    Index size() const override { return length(c_); }
    double lipschitz() const override { return lipschitz_; }
    double value(ConstSpan x) const override { return dot(c_, x) + (p_ ? dot(times_p(x), x) / 2 : 0); }
    void add_gradient(ConstSpan x, double factor, Span sum) const override {
        add_scaled(sum, factor, c_);
        if (p_) add_scaled(sum, factor, times_p(x));
    }

private:
    Vector times_p(ConstSpan x) const {
        Vector image(x.size());
        p_->apply(x, image);
        return image;
    }

    Operator p_;
    Vector c_;
    double lipschitz_;
};

class SquaredDistance final : public SmoothFunction {
public:
    SquaredDistance(Vector centre, double weight) : centre_(std::move(centre)), weight_(weight) {}
    Index size() const override { return length(centre_); }
    double lipschitz() const override { return weight_; }
    double strong_convexity() const override { return weight_; }
    double value(ConstSpan x) const override {
        double sum = 0;
        for (Index i = 0; i < length(x); ++i) sum += square(x[i] - centre_[i]);
        return weight_ * sum / 2;
    }
    void add_gradient(ConstSpan x, double factor, Span sum) const override {
        for (Index i = 0; i < length(x); ++i) sum[i] += factor * weight_ * (x[i] - centre_[i]);
    }

private:
    Vector centre_;
    double weight_;
};

/// A function of a prediction and its target.
struct RowLoss {
    std::function<double(double, double)> value;
    std::function<double(double, double)> slope;
    double curvature;  // at most
};

class MeanLoss final : public SmoothFunction {
public:
    MeanLoss(Operator a, Vector targets, double ridge, RowLoss loss)
        : a_(std::move(a)),
          targets_(std::move(targets)),
          ridge_(require_nonnegative(ridge, "the ridge")),
          loss_(std::move(loss)) {
        require_given(a_.get(), "the operator of a loss");
        require_size(length(targets_), require_positive(a_->rows(), "the row count of a loss"), "a loss's target");
        require_finite(targets_, "a loss's target");
        lipschitz_ = loss_.curvature * square(a_->norm()) / a_->rows() + ridge_;
    }

    Index size() const override { return a_->columns(); }
    double lipschitz() const override { return lipschitz_; }
    double strong_convexity() const override { return ridge_; }
    Index terms() const override { return stored(*a_) ? a_->rows() : 1; }

    double value(ConstSpan x) const override {
        const Vector predicted = predict(x);
        double sum = 0;
        for (Index i = 0; i < length(predicted); ++i) sum += loss_.value(predicted[i], targets_[i]);
        return sum / a_->rows() + ridge_ * dot(x, x) / 2;
    }

    void add_gradient(ConstSpan x, double factor, Span sum) const override {
        Vector slopes = predict(x);
        for (Index i = 0; i < length(slopes); ++i) slopes[i] = loss_.slope(slopes[i], targets_[i]);
        Vector gradient(x.size());
        a_->apply_transposed(slopes, gradient);
        add_scaled(sum, factor / a_->rows(), gradient);
        add_scaled(sum, factor * ridge_, x);
    }

    void add_term_gradient(Index term, ConstSpan x, double factor, Span sum) const override {
        if (terms() == 1) return add_gradient(x, factor, sum);
        std::call_once(transposing_, [&] { by_rows_ = stored(*a_)->transposed(); });
        double predicted = 0;
        by_rows_->dot_columns(term, x, {&predicted, 1});
        const double slope = loss_.slope(predicted, targets_[term]);
        by_rows_->add_columns(term, {&slope, 1}, factor, sum);
        if (ridge_ > 0) add_scaled(sum, factor * ridge_, x);
    }

private:
    Vector predict(ConstSpan x) const {
        Vector predicted(targets_.size());
        a_->apply(x, predicted);
        return predicted;
    }

    Operator a_;
    Vector targets_;
    double ridge_;
    RowLoss loss_;
    double lipschitz_;
    mutable std::once_flag transposing_;  // only sampling needs the copy by rows
    mutable std::shared_ptr<const StoredOperator> by_rows_;
};

}  // namespace

Smooth quadratic(Operator p, Vector c) {
    require_finite(c, "the linear term of a quadratic");
    if (p && (p->rows() != length(c) || p->columns() != length(c))) {
        fail("the matrix of a quadratic is {} by {}, but its linear term has {} entries", p->rows(), p->columns(),
             c.size());
    }
    return std::make_shared<Quadratic>(std::move(p), std::move(c));
}

Smooth squared_distance(Vector centre, double weight) {
    require_finite(centre, "the centre of a squared distance");
    return std::make_shared<SquaredDistance>(std::move(centre), require_nonnegative(weight, "a distance's weight"));
}

Smooth least_squares(Operator a, Vector b, double ridge) {
    const RowLoss loss{[](double predicted, double target) { return square(predicted - target) / 2; },
                       [](double predicted, double target) { return predicted - target; }, 1};
    return std::make_shared<MeanLoss>(std::move(a), std::move(b), ridge, loss);
}

Smooth huber_loss(Operator a, Vector b, double width, double ridge) {
    require_nonnegative(width, "the width of Huber's function");
    const RowLoss loss{
        [width](double predicted, double target) { return huber_value(predicted - target, width); },
        [width](double predicted, double target) { return std::clamp(predicted - target, -width, width); }, 1};
    return std::make_shared<MeanLoss>(std::move(a), std::move(b), ridge, loss);
}

Smooth logistic_loss(Operator a, Vector labels, double ridge) {
    for (Index i = 0; i < length(labels); ++i) {
        if (std::abs(labels[i]) != 1) fail("label {} of a logistic loss is {}; it must be 1 or -1", i, labels[i]);
    }
    const auto value = [](double predicted, double label) {
        return std::fmax(-label * predicted, 0) + std::log1p(std::exp(-std::abs(predicted)));
    };
    const auto slope = [](double predicted, double label) { return -label / (1 + std::exp(label * predicted)); };
    return std::make_shared<MeanLoss>(std::move(a), std::move(labels), ridge, RowLoss{value, slope, 0.25});
}

}  // namespace chorda::composite
