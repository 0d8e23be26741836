#pragma once

#include <cmath>

#include "base/types.hpp"

namespace chorda {

/// A sum of products of doubles, without any rounding. It is held as doubles whose bits do not overlap (Shewchuk,
/// "Adaptive precision floating-point arithmetic and fast robust geometric predicates", Grow-Expansion).
class ExactSum {
public:
    void clear() { parts_.clear(); }

    void add_product(double left, double right) {
        constexpr double least_exact_product = 1e-290;  // below it, the product's error would be rounded too
        if (left == 0 || right == 0) return;
        const double product = left * right;
        add(std::abs(product) > least_exact_product ? product : not_a_number);
        if (std::abs(left) != 1 && std::abs(right) != 1) add(std::fma(left, right, -product));
    }

    /// Rounded, but with the exact sign. NaN after an overflow or an underflow.
    double value() const {
        double sum = 0;
        for (const double part : parts_) sum += part;
        return !std::isfinite(sum) ? not_a_number : sum != 0 || parts_.empty() ? sum : parts_.back();
    }

    /// Whether `value` is sure to have rounded nothing.
    bool is_double() const { return parts_.size() <= 1; }

private:
    void add(double term) {
        std::size_t kept = 0;
        for (const double part : parts_) {
            const double sum = term + part;
            const double taken = sum - term;
            const double error = (term - (sum - taken)) + (part - taken);
            if (error != 0 && std::isfinite(sum)) parts_[kept++] = error;
            term = sum;
        }
        parts_.resize(kept);
        if (term != 0) parts_.push_back(term);
    }

    Vector parts_;  // by rising size
};

}  // namespace chorda
