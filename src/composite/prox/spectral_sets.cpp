// Sets of matrices. A projection needs the whole spectrum; the linear oracle needs one vector.
#include <algorithm>
#include <cmath>

#include "base/random.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/singular_values.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

constexpr double tightest_oracle = 1e-10;

// Projects on {v >= 0, Σ v <= total}.
void cap_spectrum(Vector& values, double total) {
    Vector reordered = values;
    const double level = std::max(simplex_threshold(reordered, total), 0.0);
    for (double& value : values) value = std::max(value - level, 0.0);
}

class NuclearBall final : public ConvexSet {
public:
    NuclearBall(Index rows, Index columns, double radius) : rows_(rows), columns_(columns), radius_(radius) {}
    Index size() const override { return rows_ * columns_; }
    double radius(Index /*size*/) const override { return radius_; }

    void project(Span x) const override {
        DenseMatrix matrix(rows_, columns_);
        copy(x, matrix.values);
        SingularFactors factors = singular_factors(std::move(matrix));
        cap_spectrum(factors.values, radius_);
        copy(expand(std::move(factors)).values, x);
    }

    double minimize_linear(ConstSpan direction, double allowed_error, Span point) const override {
        const auto forward = [&](ConstSpan in, Span out) {
            fill(out, 0);
            for (Index j = 0; j < columns_; ++j) add_scaled(out, in[j], direction.subspan(j * rows_, rows_));
        };
        const auto backward = [&](ConstSpan in, Span out) {
            for (Index j = 0; j < columns_; ++j) out[j] = dot(in, direction.subspan(j * rows_, rows_));
        };
        const SingularPair pair = largest_singular_pair(forward, backward, rows_, Random().vector(columns_),
                                                        allowed_error / radius_, tightest_oracle);
        fill(point, 0);
        for (Index j = 0; j < columns_; ++j)
            add_scaled(point.subspan(j * rows_, rows_), -radius_ * pair.right[j], pair.left);
        return -radius_ * pair.bound;
    }

private:
    Index rows_;
    Index columns_;
    double radius_;
};

class BoundedTrace final : public ConvexSet {
public:
    BoundedTrace(Index order, double trace) : order_(order), trace_(trace) {}
    Index size() const override { return triangle_size(order_); }
    double radius(Index /*size*/) const override { return trace_; }

    void project(Span x) const override {
        DenseMatrix vectors;
        unpack(x, order_, vectors);
        SymmetricEigen eigen;
        const ConstSpan spectrum = eigen.decompose(vectors);
        Vector values(spectrum.begin(), spectrum.end());
        cap_spectrum(values, trace_);
        for (Index k = 0; k < order_; ++k) scale(vectors.column(k), std::sqrt(values[k]));
        DenseMatrix matrix;
        outer_product(matrix, vectors);
        pack(matrix, x);
    }

    double minimize_linear(ConstSpan direction, double allowed_error, Span point) const override {
        DenseMatrix matrix;
        unpack(direction, order_, matrix);
        const EigenPair pair = least_eigenpair([&](ConstSpan in, Span out) { symmetric_product(matrix, in, out); },
                                               Random().vector(order_), allowed_error / trace_, tightest_oracle);
        const double weight = pair.value < 0 ? trace_ : 0;
        Cone::psd(order_).for_each_position([&](Index k, Position at) {
            point[k] = weight * at.packing() * pair.vector[at.row] * pair.vector[at.column];
        });
        return trace_ * std::min(pair.value - pair.residual, 0.0);
    }

private:
    Index order_;
    double trace_;
};

}  // namespace

Set nuclear_ball(Index rows, Index columns, double radius) {
    return std::make_shared<NuclearBall>(require_positive(rows, "the row count of a nuclear ball"),
                                         require_positive(columns, "the column count of a nuclear ball"),
                                         require_nonnegative(radius, "the radius of a nuclear ball"));
}

Set bounded_trace_psd(Index order, double trace) {
    return std::make_shared<BoundedTrace>(require_positive(order, "the order of a matrix"),
                                          require_nonnegative(trace, "the bound on a trace"));
}

}  // namespace chorda::composite
