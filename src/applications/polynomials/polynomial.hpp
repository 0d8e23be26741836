#pragma once

#include <map>

#include "base/types.hpp"

namespace chorda {

/// The variables of a product, ascending and with repeats: x₀² x₃ is {0, 0, 3}.
using Monomial = Indices;

Monomial monomial_product(const Monomial& left, const Monomial& right);

/// A real polynomial in any number of variables, stored by its nonzero terms.
class Polynomial {
public:
    /// Implicit, so that `1 - x * x` reads as it is written.
    Polynomial(double constant = 0);

    /// Variables count from 0.
    static Polynomial variable(Index index);

    const std::map<Monomial, double>& terms() const { return terms_; }

    /// 0 for a constant, zero included.
    Index degree() const;

    /// One more than the highest variable in it.
    Index variables() const;

    double value_at(ConstSpan x) const;

    /// The sum of its terms' sizes, with each variable taken as at least one.
    double size_at(ConstSpan x) const;

    void add_term(Monomial monomial, double coefficient);

    Polynomial& operator+=(const Polynomial& other);
    Polynomial& operator-=(const Polynomial& other) { return *this += -other; }
    bool operator==(const Polynomial&) const = default;

    friend Polynomial operator*(const Polynomial& left, const Polynomial& right) { return left.times(right); }
    friend Polynomial operator-(const Polynomial& polynomial) { return polynomial.times(-1); }
    friend Polynomial operator+(Polynomial left, const Polynomial& right) {
        left += right;
        return left;
    }
    friend Polynomial operator-(Polynomial left, const Polynomial& right) { return std::move(left) + -right; }

private:
    Polynomial times(const Polynomial& other) const;

    std::map<Monomial, double> terms_;
};

}  // namespace chorda
