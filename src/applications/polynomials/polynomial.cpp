#include "applications/polynomials/polynomial.hpp"

#include <algorithm>

#include "base/double_double.hpp"
#include "base/error.hpp"

namespace chorda {

Monomial monomial_product(const Monomial& left, const Monomial& right) {
    Monomial product(left.size() + right.size());
    std::merge(left.begin(), left.end(), right.begin(), right.end(), product.begin());
    return product;
}

Polynomial::Polynomial(double constant) { add_term({}, constant); }

Polynomial Polynomial::variable(Index index) {
    if (index < 0) fail("a polynomial's variable has the index {}; they count from 0", index);
    Polynomial polynomial;
    polynomial.add_term({index}, 1);
    return polynomial;
}

Index Polynomial::degree() const {
    Index highest = 0;
    for (const auto& term : terms_) highest = std::max(highest, length(term.first));
    return highest;
}

Index Polynomial::variables() const {
    Index count = 0;
    for (const auto& term : terms_) count = std::max(count, term.first.empty() ? 0 : term.first.back() + 1);
    return count;
}

double Polynomial::value_at(ConstSpan x) const {
    DoubleDouble sum;
    for (const auto& [monomial, coefficient] : terms_) {
        DoubleDouble term = coefficient;
        for (const Index variable : monomial) term *= x[variable];
        sum += term;
    }
    return sum.high;
}

double Polynomial::size_at(ConstSpan x) const {
    double sum = 0;
    for (const auto& [monomial, coefficient] : terms_) {
        double term = std::abs(coefficient);
        for (const Index variable : monomial) term *= std::max(std::abs(x[variable]), 1.0);
        sum += term;
    }
    return sum;
}

// A term that is added to itself doubles and is never erased, so `other` may be this polynomial.
Polynomial& Polynomial::operator+=(const Polynomial& other) {
    for (const auto& [monomial, coefficient] : other.terms_) add_term(monomial, coefficient);
    return *this;
}

Polynomial Polynomial::times(const Polynomial& other) const {
    Polynomial product;
    for (const auto& [left, left_coefficient] : terms_) {
        for (const auto& [right, right_coefficient] : other.terms_) {
            product.add_term(monomial_product(left, right), left_coefficient * right_coefficient);
        }
    }
    return product;
}

void Polynomial::add_term(Monomial monomial, double coefficient) {
    const auto term = terms_.try_emplace(std::move(monomial), 0.0).first;
    term->second += coefficient;
    if (term->second == 0) terms_.erase(term);
}

}  // namespace chorda
