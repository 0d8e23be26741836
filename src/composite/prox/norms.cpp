#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/singular_values.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

/// weight Σ Scalar::value(x_i)
template <typename Scalar>
class CoordinateSum final : public ProxFunction {
public:
    explicit CoordinateSum(double weight) : weight_(weight) {}
    double value(ConstSpan x) const override {
        double sum = 0;
        for (const double entry : x) sum += Scalar::value(entry);
        return weight_ * sum;
    }
    void prox(Span x, double step) const override {
        for (double& entry : x) entry = Scalar::prox(entry, weight_ * step);
    }
    void fit_steps(Span /*steps*/) const override {}
    void diagonal_prox(Span x, ConstSpan steps) const override {
        for (Index i = 0; i < length(x); ++i) x[i] = Scalar::prox(x[i], weight_ * steps[i]);
    }

private:
    double weight_;
};

struct AbsoluteValue {
    static double value(double x) { return std::abs(x); }
    static double prox(double x, double step) { return x - std::min(std::max(x, -step), step); }
};

struct HingeLoss {
    static double value(double x) { return std::max(1 - x, 0.0); }
    static double prox(double x, double step) { return std::max(x, std::min(x + step, 1.0)); }
};

class GroupNorm final : public ProxFunction {
public:
    GroupNorm(Index group_size, double weight) : group_size_(group_size), weight_(weight) {}

    double value(ConstSpan x) const override {
        double sum = 0;
        for_each_group(length(x), [&](Index first, Index size) { sum += norm(x.subspan(first, size)); });
        return weight_ * sum;
    }
    void prox(Span x, double step) const override {
        shrink_all(x, [step](Index) { return step; });
    }
    void fit_steps(Span steps) const override {
        for_each_group(length(steps),
                       [&](Index first, Index size) { ProxFunction::fit_steps(steps.subspan(first, size)); });
    }
    void diagonal_prox(Span x, ConstSpan steps) const override {
        shrink_all(x, [steps](Index first) { return steps[first]; });
    }

private:
    template <typename Visit>
    void for_each_group(Index total, const Visit& visit) const {
        const Index size = group_size_ == any_size ? total : group_size_;
        if (total > 0 && total % size != 0) fail("a norm over groups of {} was given {} entries", size, total);
        for (Index first = 0; first < total; first += size) visit(first, size);
    }

    static double shrinkage(double squares, double threshold) {
        const double size = std::sqrt(squares);
        const double left = size - threshold;
        return (left + std::abs(left)) / (2 * size + tiny);
    }

    // Pairs, as in an image's total variation, get a loop that fills the vector lanes.
    template <typename Step>
    void shrink_all(Span x, const Step& step_at) const {
        if (group_size_ != 2 || length(x) % 2 != 0) {
            return for_each_group(length(x), [&](Index first, Index size) {
                double squares = 0;
                for (const double entry : x.subspan(first, size)) squares += square(entry);
                const double factor = shrinkage(squares, weight_ * step_at(first));
                for (double& entry : x.subspan(first, size)) entry *= factor;
            });
        }
        stream_beyond_cache(length(x) / 2, [x, step_at, weight = weight_](Index begin, Index end) {
#pragma omp simd
            for (Index k = begin; k < end; ++k) {
                const double factor = shrinkage(square(x[2 * k]) + square(x[2 * k + 1]), weight * step_at(2 * k));
                x[2 * k] *= factor;
                x[2 * k + 1] *= factor;
            }
        });
    }

    Index group_size_;
    double weight_;
};

class MaxNorm final : public ProxFunction {
public:
    explicit MaxNorm(double weight) : weight_(weight) {}
    double value(ConstSpan x) const override { return weight_ * max_abs(x); }
    void prox(Span x, double step) const override {
        Vector sizes(x.size());
        std::ranges::transform(x, sizes.begin(), AbsoluteValue::value);
        const double level = std::max(simplex_threshold(sizes, weight_ * step), 0.0);
        for (double& entry : x) entry = std::clamp(entry, -level, level);
    }

private:
    double weight_;
};

class NuclearNorm final : public ProxFunction {
public:
    NuclearNorm(Index rows, Index columns, double weight) : rows_(rows), columns_(columns), weight_(weight) {}
    Index size() const override { return rows_ * columns_; }
    double value(ConstSpan x) const override { return CoordinateSum<AbsoluteValue>(weight_).value(factor(x).values); }
    void prox(Span x, double step) const override {
        if (weight_ * step > 1e-4 * norm(x)) return shrink_by_gram(x, weight_ * step);
        SingularFactors factors = factor(x);
        CoordinateSum<AbsoluteValue>(weight_).prox(factors.values, step);
        copy(expand(std::move(factors)).values, x);
    }

private:
    // Several times cheaper than singular vectors. Squaring loses the small singular values, but those are cut off.
    void shrink_by_gram(Span x, double threshold) const {
        const bool tall = rows_ >= columns_;
        DenseMatrix matrix(rows_, columns_);
        copy(x, matrix.values);
        DenseMatrix vectors;
        outer_product(vectors, matrix, tall ? Form::transposed : Form::plain);
        SymmetricEigen eigen;
        const ConstSpan squares = eigen.decompose(vectors);
        DenseMatrix kept(vectors.rows,
                         std::ranges::count_if(squares, [&](double value) { return value > square(threshold); }));
        if (kept.columns == 0) return fill(x, 0);
        for (Index k = 0; k < kept.columns; ++k) {
            const Index source = vectors.columns - 1 - k;
            add_scaled(kept.column(k), std::sqrt(1 - threshold / std::sqrt(squares[source])), vectors.column(source));
        }
        DenseMatrix image;
        multiply(image, matrix, tall ? Form::plain : Form::transposed, kept, Form::plain);
        multiply(matrix, tall ? image : kept, Form::plain, tall ? kept : image, Form::transposed);
        copy(matrix.values, x);
    }

    SingularFactors factor(ConstSpan x) const {
        DenseMatrix matrix(rows_, columns_);
        copy(x, matrix.values);
        return singular_factors(std::move(matrix));
    }

    Index rows_;
    Index columns_;
    double weight_;
};

double checked_weight(double weight) { return require_nonnegative(weight, "the weight of a function"); }

}  // namespace

Function l1_norm(double weight) { return std::make_shared<CoordinateSum<AbsoluteValue>>(checked_weight(weight)); }
Function hinge(double weight) { return std::make_shared<CoordinateSum<HingeLoss>>(checked_weight(weight)); }
Function l2_norm(double weight) { return std::make_shared<GroupNorm>(any_size, checked_weight(weight)); }
Function max_norm(double weight) { return std::make_shared<MaxNorm>(checked_weight(weight)); }

Function group_norm(Index group_size, double weight) {
    return std::make_shared<GroupNorm>(require_positive(group_size, "the size of a group"), checked_weight(weight));
}

Function nuclear_norm(Index rows, Index columns, double weight) {
    return std::make_shared<NuclearNorm>(require_positive(rows, "the row count of a nuclear norm"),
                                         require_positive(columns, "the column count of a nuclear norm"),
                                         checked_weight(weight));
}

}  // namespace chorda::composite
