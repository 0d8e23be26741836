#include "applications/polynomials/moment_relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "chordal/decomposition.hpp"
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

// Sorted by degree, then by last variable, then by the one before, and so on. The variables ascend.
std::vector<Monomial> list_monomials(const Indices& variables, Index degree) {
    std::vector<Monomial> list(1);
    for (Index first = 0; first < length(list) && length(list[first]) < degree;) {
        const Index end = length(list);
        for (const Index last : variables) {
            for (Index k = first; k < end && (list[k].empty() || list[k].back() <= last); ++k) {
                list.push_back(monomial_product(list[k], {last}));
            }
        }
        first = end;
    }
    return list;
}

Index half_degree(const Polynomial& polynomial) { return (polynomial.degree() + 1) / 2; }

Indices variables_of(const Polynomial& polynomial) {
    Indices used;
    for (const auto& term : polynomial.terms()) used.insert(used.end(), term.first.begin(), term.first.end());
    sort_unique(used);
    return used;
}

// Two variables are joined when a term of the objective, or any constraint, has both.
std::vector<Indices> correlative_cliques(const PolynomialProblem& problem, Index variables, Index order) {
    std::vector<Position> edges;
    const auto join = [&](const Indices& group) {
        require_memory(8 * square(static_cast<double>(group.size())), "the graph of the variables");
        for (Index j = 0; j < length(group); ++j) {
            for (Index i = 0; i < j; ++i) edges.push_back(Position::of(group[i], group[j]));
        }
    };
    for (const auto& term : problem.objective.terms()) join(term.first);
    for (const auto* list : {&problem.inequalities, &problem.equalities}) {
        for (const Polynomial& constraint : *list) join(variables_of(constraint));
    }
    const Cone graph = Cone::psd(variables, std::move(edges));
    if (!graph.is_sparse()) return {};
    const BlockOrderings orderings(graph);
    const BlockPlan plan =
        orderings.plan([&](CliqueSizes clique) { return std::pow(monomials_up_to(clique.order, order), 3); });
    if (plan.nodes.count() < 2) return {};
    const CliqueTree tree = orderings.tree(plan);
    std::vector<Indices> cliques;
    for (Index k = 0; k < tree.cliques.count(); ++k)
        sort_unique(cliques.emplace_back(tree.cliques[k].begin(), tree.cliques[k].end()));
    return cliques;
}

class RelaxationBuilder {
public:
    RelaxationBuilder(std::vector<Indices> cliques, Index variables, Index order)
        : variables_(variables), order_(order), cliques_of_(variables) {
        relaxation_.cliques = std::move(cliques);
        double entries = 0;
        for (const Indices& clique : relaxation_.cliques) entries += square(monomials_up_to(length(clique), order)) / 2;
        require_room(entries);
        for (Index k = 0; k < length(relaxation_.cliques); ++k) {
            for (const Index variable : relaxation_.cliques[k]) cliques_of_[variable].push_back(k);
            for (Monomial& monomial : list_monomials(relaxation_.cliques[k], 2 * order)) {
                if (!monomial.empty() && numbers_.try_emplace(monomial, length(relaxation_.moments)).second)
                    relaxation_.moments.push_back(std::move(monomial));
            }
        }
        builder_.add_variables(length(relaxation_.moments));
        for (const Indices& clique : relaxation_.cliques) add_matrix(1, clique);
    }

    void add_objective(const Polynomial& objective) {
        for (const auto& [monomial, coefficient] : objective.terms()) {
            if (monomial.empty()) {
                builder_.add_constant(coefficient);
            } else {
                builder_.add_cost(numbers_.at(monomial), coefficient);
            }
        }
    }

    void add_inequality(const Polynomial& inequality) { add_matrix(inequality, clique_of(inequality)); }

    // The mean of h times each monomial is zero.
    void add_equality(const Polynomial& equality) {
        const auto& multipliers =
            relaxation_.bases.emplace_back(list_monomials(clique_of(equality), 2 * order_ - equality.degree()));
        count_entries(length(multipliers), equality);
        const Index cone = builder_.add_cone(Cone::zero(length(multipliers)));
        for (Index i = 0; i < length(multipliers); ++i) {
            state_mean(equality, multipliers[i],
                       [&](Index variable, double value) { builder_.add_entry(cone, i, variable, value); });
        }
    }

    MomentRelaxation build() {
        relaxation_.problem = builder_.build();
        return std::move(relaxation_);
    }

private:
    const Indices& clique_of(const Polynomial& constraint) const {
        const Indices used = variables_of(constraint);
        const auto holds_all = [&](Index k) { return std::ranges::includes(relaxation_.cliques[k], used); };
        return relaxation_.cliques[used.empty() ? 0 : *std::ranges::find_if(cliques_of_[used[0]], holds_all)];
    }

    // The mean of g v v' is PSD, for the vector v of monomials that keeps the degree within twice the order.
    void add_matrix(const Polynomial& inequality, const Indices& clique) {
        const auto& basis = relaxation_.bases.emplace_back(list_monomials(clique, order_ - half_degree(inequality)));
        count_entries(triangle_size(length(basis)), inequality);
        const Index cone = builder_.add_cone(Cone::psd(length(basis)));
        for (Index j = 0; j < length(basis); ++j) {
            for (Index i = j; i < length(basis); ++i) {
                state_mean(inequality, monomial_product(basis[i], basis[j]),
                           [&](Index variable, double value) { builder_.add_psd_entry(cone, i, j, variable, value); });
            }
        }
    }

    // Makes the mean of a product a slack, b - Ax. The moment of the constant monomial is 1, so it goes to b.
    template <typename AddEntry>
    void state_mean(const Polynomial& polynomial, const Monomial& multiplier, const AddEntry& add_entry) const {
        for (const auto& [monomial, coefficient] : polynomial.terms()) {
            const Monomial product = monomial_product(monomial, multiplier);
            product.empty() ? add_entry(ProblemBuilder::right_side, coefficient)
                            : add_entry(numbers_.at(product), -coefficient);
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
    std::vector<Indices> cliques_of_;  // by variable
    std::map<Monomial, Index> numbers_;
    ProblemBuilder builder_;
    MomentRelaxation relaxation_;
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

Index least_order(const PolynomialProblem& problem) {
    Index order = std::max<Index>(half_degree(problem.objective), 1);
    for (const auto* list : {&problem.inequalities, &problem.equalities}) {
        for (const Polynomial& constraint : *list) order = std::max(order, half_degree(constraint));
    }
    return order;
}

Problem moment_relaxation(const PolynomialProblem& problem, Index order) {
    return moment_relaxation(problem, order, false).problem;
}

MomentRelaxation moment_relaxation(const PolynomialProblem& problem, Index order, bool sparse, Index variables) {
    constexpr Index highest_order = 1000;
    if (order < 1 || order > highest_order) {
        fail("the relaxation's order is {}; it must be from 1 to {}", order, highest_order);
    }
    variables = std::max(variables, check_polynomial(problem.objective, "the objective", order));
    for (const auto& [list, name] :
         {std::pair{&problem.inequalities, "inequality"}, {&problem.equalities, "equality"}}) {
        for (Index k = 0; k < length(*list); ++k) {
            variables = std::max(variables, check_polynomial((*list)[k], fmt::format("{} {}", name, k), order));
        }
    }

    require_memory(100 * static_cast<double>(variables), fmt::format("a relaxation in {} variables", variables));
    std::vector<Indices> cliques = sparse ? correlative_cliques(problem, variables, order) : std::vector<Indices>();
    if (cliques.empty()) {
        Indices& all = cliques.emplace_back(variables);
        std::iota(all.begin(), all.end(), 0);
    }
    RelaxationBuilder builder(std::move(cliques), variables, order);
    builder.add_objective(problem.objective);
    for (const Polynomial& inequality : problem.inequalities) builder.add_inequality(inequality);
    for (const Polynomial& equality : problem.equalities) builder.add_equality(equality);
    return builder.build();
}

}  // namespace chorda
