// Example 8: expand about x, and split each mixed power of p by (13.3) until the bound is separable.
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "composite/majorization/term.hpp"

namespace chorda::majorization {
namespace {

struct Power {
    Index variable;
    Index exponent;

    auto operator<=>(const Power&) const = default;  // NOLINT(modernize-use-nullptr): clang-tidy 14 misreads it
};
using Powers = std::vector<Power>;

struct Product {
    double coefficient;
    Powers powers;
};

double value_of(const std::vector<Product>& products, ConstSpan x) {
    double sum = 0;
    for (const Product& product : products) {
        double value = product.coefficient;
        for (const auto& [variable, exponent] : product.powers) {
            for (Index k = 0; k < exponent; ++k) value *= x[variable];
        }
        sum += value;
    }
    return sum;
}

/// One term of the expansion: a polynomial in x times powers of p.
struct TaylorTerm {
    std::vector<Product> coefficient;
    std::vector<std::pair<double, Power>> bound;  // above the powers' absolute value; if there is one, itself
};

// Cutting the factors in halves, rather than peeling them off, keeps the degree from doubling with each.
void split(std::span<const Power> powers, Index multiple, std::vector<std::pair<double, Power>>& bound) {
    if (powers.size() == 1) {
        bound.emplace_back(1.0 / multiple, Power{powers[0].variable, multiple * powers[0].exponent});
        return;
    }
    split(powers.first(powers.size() / 2), 2 * multiple, bound);
    split(powers.subspan(powers.size() / 2), 2 * multiple, bound);
}

// The binomial theorem for the factors from `next` on. `in_x` and `in_p` hold what the earlier ones gave.
void expand_product(const Powers& powers, Index next, const Product& in_x, const Powers& in_p,
                    std::map<Powers, TaylorTerm>& terms) {
    if (next == length(powers)) {
        if (!in_p.empty()) terms[in_p].coefficient.push_back(in_x);
        return;
    }
    const auto [variable, exponent] = powers[next];
    double binomial = 1;
    for (Index k = 0; k <= exponent; ++k) {
        Product more_x{binomial * in_x.coefficient, in_x.powers};
        Powers more_p = in_p;
        if (k < exponent) more_x.powers.push_back({variable, exponent - k});
        if (k > 0) more_p.push_back({variable, k});
        expand_product(powers, next + 1, more_x, more_p, terms);
        binomial = binomial * (exponent - k) / (k + 1);
    }
}

Product checked_product(const Monomial& monomial, Index number) {
    constexpr Index highest_degree = 32;
    if (!std::isfinite(monomial.coefficient)) {
        fail("monomial {} has the coefficient {}; it must be finite", number, monomial.coefficient);
    }
    if (length(monomial.variables) > highest_degree) {
        fail("monomial {} has the degree {}; the limit is {}", number, monomial.variables.size(), highest_degree);
    }
    std::map<Index, Index> exponents;
    for (const Index j : monomial.variables) {
        if (j < 0) fail("monomial {} has the variable {}; they count from 0", number, j);
        ++exponents[j];
    }
    Product product{monomial.coefficient};
    for (const auto& [variable, exponent] : exponents) product.powers.push_back({variable, exponent});
    return product;
}

class PolynomialAtom final : public Atom {
public:
    explicit PolynomialAtom(const std::vector<Monomial>& monomials) {
        double count = 0;
        for (const Monomial& monomial : monomials) {
            double choices = 1;
            for (const Power& power : products_.emplace_back(checked_product(monomial, length(products_))).powers) {
                choices *= power.exponent + 1;
                variables_.insert(power.variable);
            }
            count += choices;
        }
        constexpr double bytes_per_term = 1000;
        require_memory(bytes_per_term * count, "the expansion of a polynomial");
        std::map<Powers, TaylorTerm> terms;
        for (const Product& product : products_) expand_product(product.powers, 0, {product.coefficient}, {}, terms);
        for (auto& [powers, term] : terms) {
            split(powers, 1, term.bound);
            for (const auto& part : term.bound) degree_ = std::max(degree_, part.second.exponent);
            expansion_.push_back(std::move(term));
        }
    }

    void check_size(Index size) const override {
        if (!variables_.empty() && *variables_.rbegin() >= size) {
            fail("a polynomial has the variable {}, but x has {} entries", *variables_.rbegin(), size);
        }
    }
    double value(ConstSpan x) const override { return value_of(products_, x); }

    Recipe recipe(double weight, Index /*size*/, const MustEnd& /*must_end*/) const override {
        return {degree_, {variables_.begin(), variables_.end()}, [this, weight](ConstSpan x, DenseMatrix& table) {
                    for (const auto& [coefficient, bound] : expansion_) {
                        const double factor = weight * value_of(coefficient, x);
                        for (const auto& [fraction, power] : bound) {
                            table(power.exponent - 1, power.variable) +=
                                bound.size() == 1 ? factor : fraction * std::abs(factor);
                        }
                    }
                    return weight * value(x);
                }};
    }

private:
    std::vector<Product> products_;
    std::vector<TaylorTerm> expansion_;
    std::set<Index> variables_;
    Index degree_ = 0;
};

}  // namespace

Term polynomial(const std::vector<Monomial>& monomials) { return term_of(std::make_shared<PolynomialAtom>(monomials)); }

}  // namespace chorda::majorization
