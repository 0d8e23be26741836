#pragma once

#include <cmath>

#include "base/types.hpp"

namespace chorda {

/// Holds a real number that is within `radius` of `mid`. All arithmetic rounds to nearest, and its errors are bounded
/// afterwards. After an overflow a part is infinite or NaN, and every test must be written to fail then.
struct Ball {
    double mid = 0;
    double radius = 0;

    bool is_zero() const { return mid == 0 && radius == 0; }
    double lower() const { return radius == 0 ? mid : std::nextafter(mid - radius, -infinity); }
    double upper() const { return radius == 0 ? mid : std::nextafter(mid + radius, infinity); }
    Ball operator-() const { return {-mid, radius}; }
};

using Balls = std::vector<Ball>;

/// At least the exact value of a sum of products that are not negative, if no term has met more roundings than these.
inline double rounded_up(double value, Index roundings) {
    return value * (1 + static_cast<double>(roundings + 2) * machine_epsilon) + static_cast<double>(roundings) * tiny;
}

/// A sum of products, as if in twice the precision (Ogita, Rump and Oishi, "Accurate sum and dot product", Dot2Err).
/// Its radius is zero if nothing has been rounded.
class BallSum {
public:
    void add(Ball term) { add_product(term, {1}); }

    void add_product(Ball left, Ball right) {
        constexpr double least_exact_product = 1e-290;  // below it, the product's error would be rounded too
        if (left.is_zero() || right.is_zero()) return;
        const double product = left.mid * right.mid;
        const double product_error = std::fma(left.mid, right.mid, -product);
        const double sum_error = add_exactly(high_, product);
        low_ += product_error + sum_error;
        lost_ += std::abs(product_error) + std::abs(sum_error);
        spread_ += std::abs(left.mid) * right.radius + left.radius * (std::abs(right.mid) + right.radius);
        is_inexact_ = is_inexact_ || left.radius != 0 || right.radius != 0 || std::abs(product) < least_exact_product;
        ++terms_;
    }

    Ball value() const {
        if (!is_inexact_ && lost_ == 0) return {high_};
        double mid = high_;
        const double error = std::abs(add_exactly(mid, low_));
        return {mid,
                rounded_up(error + static_cast<double>(terms_ + 2) * machine_epsilon * lost_ + spread_, terms_ + 6)};
    }

private:
    // Knuth's TwoSum. Returns what the sum has lost.
    static double add_exactly(double& sum, double term) {
        const double before = sum;
        sum += term;
        const double taken = sum - before;
        return (before - (sum - taken)) + (term - taken);
    }

    double high_ = 0;
    double low_ = 0;
    double lost_ = 0;  // the sum of the sizes of low's terms
    double spread_ = 0;
    Index terms_ = 0;
    bool is_inexact_ = false;
};

inline Ball operator+(Ball left, Ball right) {
    BallSum sum;
    sum.add(left);
    sum.add(right);
    return sum.value();
}

inline Ball operator*(Ball left, Ball right) {
    BallSum sum;
    sum.add_product(left, right);
    return sum.value();
}

inline Balls exactly(ConstSpan values) {
    Balls balls(values.size());
    for (Index i = 0; i < length(values); ++i) balls[i].mid = values[i];
    return balls;
}

/// The power of two that brings a positive number into [1/2, 1). To multiply by it rounds nothing.
inline double inverse_unit(double size) {
    constexpr int widest = 500;  // so that its square is a double too
    int exponent = 0;
    std::frexp(size, &exponent);
    return std::ldexp(1.0, -std::clamp(exponent, -widest, widest));
}

}  // namespace chorda
