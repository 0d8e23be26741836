#pragma once

#include <chorda/majorization.hpp>
#include <cmath>

#include "base/random.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::majorization::examples {

/// 2Q for Example 12's Q₁ or Q₂, times a factor. Ours is x'Px/2, and the paper's x'Qx.
inline composite::Operator box_matrix(Index which, double factor = 1) {
    constexpr double entries[7][7] = {
        {-24, 2, -8, 0, -5, 0, -6}, {2, -26, 0, -6, 1, -1, -3}, {-8, 0, -22, -7, 0, 4, -1},  {0, -6, -7, -18, 5, -1, 1},
        {-5, 1, 0, 5, -34, 0, -3},  {0, -1, 4, -1, 0, -28, -7}, {-6, -3, -1, 1, -3, -7, -32}};
    const Index order = which == 1 ? 5 : 7;
    Vector values;
    for (Index k = 0; k < order * order; ++k)
        values.push_back(factor * (which == 1 ? 2 : 1) * entries[k / order][k % order]);
    return composite::dense_operator(order, order, values);
}

/// Example 13.
inline Term cubic() { return polynomial({{2, {0, 0, 1}}, {5, {1, 1, 1}}, {5, {0, 2, 2}}, {8, {2, 2, 2}}}); }

inline Problem cubic_from(Random& random) {
    const Vector lower{-100, -78, -123};
    const Vector upper{1000, 802, 77};
    Vector start;
    for (Index j = 0; j < 3; ++j) start.push_back(lower[j] + random.uniform() * (upper[j] - lower[j]));
    return {cubic(), start, composite::box(lower, upper)};
}

/// Ten anchors in the plane. The first two ranges are far too long.
struct Ranging {
    explicit Ranging(Index seed, double unit = 1) {
        Random random(seed);
        source = random.vector(2);
        scale(source, 5 * unit);
        for (Index i = 0; i < 10; ++i) {
            Vector anchor = random.vector(2);
            scale(anchor, 10 * unit);
            anchors.push_back(anchor);
            add_scaled(anchor, -1, source);
            ranges.push_back(norm(anchor) + (i < 2 ? unit * (4 + 2 * random.symmetric()) : 0));
        }
    }
    Problem problem() const { return localization(anchors, ranges); }

    Vector source;
    std::vector<Vector> anchors;
    Vector ranges;
};

/// A function of one variable, with whatever constant it is given.
class Curve final : public composite::SmoothFunction {
public:
    Curve(double (*value)(double), double (*slope)(double), double lipschitz)
        : value_(value), slope_(slope), lipschitz_(lipschitz) {}
    double value(ConstSpan x) const override { return value_(x[0]); }
    void add_gradient(ConstSpan x, double factor, Span sum) const override { sum[0] += factor * slope_(x[0]); }
    double lipschitz() const override { return lipschitz_; }

private:
    double (*value_)(double);
    double (*slope_)(double);
    double lipschitz_;
};

inline composite::Smooth cosine(double lipschitz = 1) {
    return std::make_shared<Curve>([](double x) { return std::cos(x); }, [](double x) { return -std::sin(x); },
                                   lipschitz);
}

inline composite::Smooth minus_exponential() {
    const auto curve = [](double x) { return -std::exp(x); };
    return std::make_shared<Curve>(curve, curve, infinity);
}

inline Term variable(Index j) { return polynomial({{1, {j}}}); }

}  // namespace chorda::majorization::examples
