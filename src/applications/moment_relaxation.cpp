#include "applications/moment_relaxation.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "problem/problem_builder.hpp"

namespace chorda {
namespace {

// (variables + degree) choose degree, as a double so that an absurd request is refused before anything overflows.
double monomials_up_to(Index variables, Index degree) {
    const auto larger = static_cast<double>(std::max(variables, degree));
    double count = 1;
    for (Index k = 1; k <= std::min(variables, degree) && count < infinity; ++k) {
        count = count * (larger + static_cast<double>(k)) / static_cast<double>(k);
    }
    return count;
}

// The place of a monomial when they are sorted by degree, then by last variable, then by the one before, and so on.
Index monomial_number(const Monomial& monomial, Index variables) {
    double number = monomial.empty() ? 0 : monomials_up_to(variables, length(monomial) - 1);
    for (Index k = 0; k < length(monomial); ++k) {
        if (monomial[k] > 0) number += monomials_up_to(monomial[k] - 1, k + 1);
    }
    return static_cast<Index>(number);
}

// In that order.
std::vector<Monomial> list_monomials(Index variables, Index degree) {
    std::vector<Monomial> list(1);
    for (Index first = 0; first < length(list) && length(list[first]) < degree;) {
        const Index end = length(list);
        for (Index last = 0; last < variables; ++last) {
            for (Index k = first; k < end && (list[k].empty() || list[k].back() <= last); ++k) {
                list.push_back(monomial_product(list[k], {last}));
            }
        }
        first = end;
    }
    return list;
}

Index half_degree(const Polynomial& polynomial) { return (polynomial.degree() + 1) / 2; }

class RelaxationBuilder {
public:
    RelaxationBuilder(Index variables, Index order) : variables_(variables), order_(order) {
        require_room(square(monomials_up_to(variables, order)) / 2);
        builder_.add_variables(static_cast<Index>(monomials_up_to(variables, 2 * order)) - 1);
    }

    void add_objective(const Polynomial& objective) {
        for (const auto& [monomial, coefficient] : objective.terms()) {
            if (monomial.empty()) {
                builder_.add_constant(coefficient);
            } else {
                builder_.add_cost(monomial_number(monomial, variables_) - 1, coefficient);
            }
        }
    }

    // The mean of g v v' is PSD, for the vector v of monomials that keeps the degree within twice the order.
    void add_inequality(const Polynomial& inequality) {
        const std::vector<Monomial> basis = list_monomials(variables_, order_ - half_degree(inequality));
        count_entries(triangle_size(length(basis)), inequality);
        const Index cone = builder_.add_cone(Cone::psd(length(basis)));
        for (Index j = 0; j < length(basis); ++j) {
            for (Index i = j; i < length(basis); ++i) {
                state_mean(inequality, monomial_product(basis[i], basis[j]),
                           [&](Index variable, double value) { builder_.add_psd_entry(cone, i, j, variable, value); });
            }
        }
    }

    // The mean of h times each monomial is zero.
    void add_equality(const Polynomial& equality) {
        const std::vector<Monomial> multipliers = list_monomials(variables_, 2 * order_ - equality.degree());
        count_entries(length(multipliers), equality);
        const Index cone = builder_.add_cone(Cone::zero(length(multipliers)));
        for (Index i = 0; i < length(multipliers); ++i) {
            state_mean(equality, multipliers[i],
                       [&](Index variable, double value) { builder_.add_entry(cone, i, variable, value); });
        }
    }

    Problem build() { return builder_.build(); }

private:
    // Makes the mean of a product a slack, b - Ax. The moment of the constant monomial is 1, so it goes to b.
    template <typename AddEntry>
    void state_mean(const Polynomial& polynomial, const Monomial& multiplier, const AddEntry& add_entry) const {
        for (const auto& [monomial, coefficient] : polynomial.terms()) {
            const Index number = monomial_number(monomial_product(monomial, multiplier), variables_);
            number == 0 ? add_entry(ProblemBuilder::right_side, coefficient) : add_entry(number - 1, -coefficient);
        }
    }

    void count_entries(Index rows, const Polynomial& polynomial) {
        entries_ += static_cast<double>(rows) * static_cast<double>(polynomial.terms().size());
        require_room(entries_);
    }

    void require_room(double entries) const {
        constexpr double bytes_per_entry = 100;
        require_memory(bytes_per_entry * entries,
                       fmt::format("a relaxation of order {} in {} variables", order_, variables_));
    }

    Index variables_;
    Index order_;
    double entries_ = 0;
    ProblemBuilder builder_;
};

// Returns the polynomial's count of variables.
Index check_polynomial(const Polynomial& polynomial, const std::string& name, Index order) {
    if (half_degree(polynomial) > order) {
        fail("{} has degree {}, so the relaxation's order must be at least {}, not {}", name, polynomial.degree(),
             half_degree(polynomial), order);
    }
    for (const auto& term : polynomial.terms()) {
        if (!std::isfinite(term.second)) fail("{} has the coefficient {}, not a finite number", name, term.second);
    }
    return polynomial.variables();
}

}  // namespace

Problem moment_relaxation(const PolynomialProblem& problem, Index order) {
    constexpr Index highest_order = 1000;
    if (order < 1 || order > highest_order) {
        fail("the relaxation's order is {}; it must be from 1 to {}", order, highest_order);
    }
    Index variables = check_polynomial(problem.objective, "the objective", order);
    for (const auto& [list, name] :
         {std::pair{&problem.inequalities, "inequality"}, {&problem.equalities, "equality"}}) {
        for (Index k = 0; k < length(*list); ++k) {
            variables = std::max(variables, check_polynomial((*list)[k], fmt::format("{} {}", name, k), order));
        }
    }

    RelaxationBuilder builder(variables, order);
    builder.add_objective(problem.objective);
    builder.add_inequality(1);  // the moment matrix
    for (const Polynomial& inequality : problem.inequalities) builder.add_inequality(inequality);
    for (const Polynomial& equality : problem.equalities) builder.add_equality(equality);
    return builder.build();
}

}  // namespace chorda
