#pragma once

#include <cmath>
#include <compare>

namespace chorda {

/// A number of about 32 digits, held as the sum of two doubles (Hida, Li and Bailey, "Algorithms for quad-double
/// precision floating point arithmetic"). The error of a sum is relative to its terms, which is all that a
/// factorization needs. Arithmetic on an infinity gives NaN.
struct DoubleDouble {
    double high = 0;
    double low = 0;

    constexpr DoubleDouble() = default;
    constexpr DoubleDouble(double value) : high(value) {}  // NOLINT(google-explicit-constructor): nothing is lost
    constexpr DoubleDouble(double its_high, double its_low) : high(its_high), low(its_low) {}
    constexpr explicit operator double() const { return high; }
    auto operator<=>(const DoubleDouble&) const = default;  // NOLINT(modernize-use-nullptr): clang-tidy 14 misreads it

    /// Of a large part and a small one that may overlap.
    static constexpr DoubleDouble normalized(double large, double small) {
        const double sum = large + small;
        return {sum, small - (sum - large)};
    }
};

constexpr DoubleDouble operator-(DoubleDouble value) { return {-value.high, -value.low}; }

constexpr DoubleDouble operator+(DoubleDouble left, DoubleDouble right) {
    const double sum = left.high + right.high;
    const double taken = sum - left.high;
    return DoubleDouble::normalized(sum, ((left.high - (sum - taken)) + (right.high - taken)) + (left.low + right.low));
}

inline DoubleDouble operator*(DoubleDouble left, DoubleDouble right) {
    const double product = left.high * right.high;
    return DoubleDouble::normalized(
        product, std::fma(left.high, right.high, -product) + (left.high * right.low + left.low * right.high));
}

constexpr DoubleDouble operator-(DoubleDouble left, DoubleDouble right) { return left + -right; }

inline DoubleDouble operator/(DoubleDouble left, DoubleDouble right) {
    const double quotient = left.high / right.high;
    return DoubleDouble::normalized(quotient, (left - right * quotient).high / right.high);
}

inline DoubleDouble& operator+=(DoubleDouble& left, DoubleDouble right) { return left = left + right; }
inline DoubleDouble& operator-=(DoubleDouble& left, DoubleDouble right) { return left = left - right; }
inline DoubleDouble& operator*=(DoubleDouble& left, DoubleDouble right) { return left = left * right; }
inline DoubleDouble& operator/=(DoubleDouble& left, DoubleDouble right) { return left = left / right; }

// Code that takes either precision calls these without std::.
using std::abs, std::exp, std::isfinite, std::log, std::pow, std::sqrt;

inline DoubleDouble square(DoubleDouble value) { return value * value; }
inline DoubleDouble abs(DoubleDouble value) { return value.high < 0 ? -value : value; }
inline bool isfinite(DoubleDouble value) { return std::isfinite(value.high); }

inline DoubleDouble sqrt(DoubleDouble value) {
    const double root = std::sqrt(value.high);
    return root > 0 ? DoubleDouble::normalized(root, (value - square(DoubleDouble(root))).high / (2 * root)) : root;
}

DoubleDouble exp(DoubleDouble value);
DoubleDouble log(DoubleDouble value);
inline DoubleDouble pow(DoubleDouble base, DoubleDouble exponent) { return exp(exponent * log(base)); }

}  // namespace chorda
