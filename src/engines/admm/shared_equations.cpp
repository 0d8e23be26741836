
#include <fmt/format.h>

#include <algorithm>

#include "base/cost_model.hpp"
#include "engines/admm/interface_system.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// Substructuring: each rank eliminates the columns that it alone has, its interior, and the root solves for the rest.
/// Where no row or entry of P joins the two kinds, as in max-cut and theta problems, nothing is left to eliminate.
class SharedEquations : public NormalEquations {
public:
    SharedEquations(const System& system, const Subdomain& subdomain, const std::string& choice)
        : system_(system), subdomain_(subdomain), interface_(subdomain.columns.ranks(), system.epsilon, choice) {
        const std::vector<bool> shared = subdomain.columns.shared(system.a.columns);
        divide(shared);
        if (!interior_.empty()) solver_ = create({interior_p_, interior_a_, weight_, system.epsilon}, choice);
        if (!joined_.empty() && !elimination_pays()) {
            solver_.reset();
            divide(std::vector<bool>(shared.size(), true));
        }
    }

    void factor() override {
        InterfaceSystem::Term term = read_values();
        if (solver_) solver_->factor();
        add_schur_complement(term.p);
        interface_.factor(term);
    }

    void solve(Span rhs, Span x, double allowed) override {
        for (Index k = 0; k < length(border_); ++k) border_values_[k] = rhs[border_[k]];
        if (!joined_.empty()) {
            for (Index k = 0; k < length(interior_); ++k) interior_rhs_[k] = rhs[interior_[k]];
            solver_->solve(interior_rhs_, eliminated_, allowed);
            subtract_from_border(eliminated_);
        }
        interface_.solve(border_values_, allowed);
        for (Index k = 0; k < length(border_); ++k) x[border_[k]] = border_values_[k];
        if (!solver_) return;
        for (Index k = 0; k < length(interior_); ++k) {
            interior_rhs_[k] = rhs[interior_[k]];
            interior_x_[k] = x[interior_[k]];
        }
        if (!joined_.empty()) add_to_interior(-1);
        solver_->solve(interior_rhs_, interior_x_, allowed);
        for (Index k = 0; k < length(interior_); ++k) x[interior_[k]] = interior_x_[k];
    }

    std::string describe() const override {
        const std::string own = solver_ ? fmt::format("{} on rank 0, and ", solver_->describe()) : "";
        return fmt::format("{}{} columns in common", own, interface_.order());
    }
    double factor_cost() const override { return solver_ ? solver_->factor_cost() : 0; }
    double solve_cost() const override {
        return (solver_ ? (joined_.empty() ? 1 : 2) * solver_->solve_cost() : 0) + interface_.solve_cost();
    }

private:
    // Otherwise the root gets this rank's rows as they are.
    bool elimination_pays() const {
        constexpr double always_cheap = 1e-5;
        const double dense_cost = cost_model.sparse_term * square(static_cast<double>(joined_.size()));
        return solver_->is_direct() &&
               dense_cost <= std::max(always_cheap,
                                      static_cast<double>(subdomain_.columns.ranks().size()) * solver_->solve_cost());
    }

    void divide(std::vector<bool> on_border) {
        on_border_ = std::move(on_border);
        interior_.clear();
        border_.clear();
        place_.clear();
        for (Index j = 0; j < system_.a.columns; ++j) {
            Indices& kind = on_border_[j] ? border_ : interior_;
            place_.push_back(length(kind));
            kind.push_back(j);
        }
        read_values();
        joined_.clear();
        for (Index k = 0; k < length(border_); ++k) {
            if (border_a_.count_in(k) + cross_p_.count_in(k) > 0) joined_.push_back(k);
        }
        border_values_.resize(border_.size());
        for (Vector* vector : {&interior_rhs_, &interior_x_, &eliminated_}) vector->resize(interior_.size());
    }

    // Keeps the rows and entries that touch the interior, and returns the others.
    InterfaceSystem::Term read_values() {
        InterfaceSystem::Term term;
        for (const Index j : border_) term.columns.push_back(subdomain_.column_numbers[j]);
        std::vector<bool> inner(system_.a.rows, false);
        system_.a.for_each([&](Index i, Index j, double) { inner[i] = inner[i] || !on_border_[j]; });
        Indices new_row(system_.a.rows, -1);
        for (const Index i : system_.a.row) new_row[i] = 0;
        weight_.clear();
        for (Index i = 0; i < system_.a.rows; ++i) {
            if (new_row[i] < 0) continue;
            Vector& weights = inner[i] ? weight_ : term.weight;
            new_row[i] = length(weights);
            weights.push_back(system_.weight[i]);
        }

        std::vector<Triplet> within;
        std::vector<Triplet> across;
        system_.a.for_each([&](Index i, Index j, double value) {
            (!inner[i] ? term.a : on_border_[j] ? across : within).push_back({new_row[i], place_[j], value});
        });
        interior_a_ = SparseMatrix::from_triplets(length(weight_), length(interior_), within);
        border_a_ = SparseMatrix::from_triplets(length(weight_), length(border_), across);
        rows_.resize(weight_.size());

        within.clear();
        across.clear();
        system_.p.for_each([&](Index i, Index j, double value) {
            if (on_border_[i] && !on_border_[j]) std::swap(i, j);
            (on_border_[i] ? term.p : on_border_[j] ? across : within).push_back({place_[i], place_[j], value});
        });
        interior_p_ = SparseMatrix::from_triplets(length(interior_), length(interior_), within);
        cross_p_ = SparseMatrix::from_triplets(length(interior_), length(border_), across);
        return term;
    }

    void weigh_image(const SparseMatrix& a, ConstSpan x) {
        fill(rows_, 0);
        add_product(rows_, 1, a, x);
        for (Index i = 0; i < length(rows_); ++i) rows_[i] *= weight_[i];
    }

    // These two multiply by the block of the matrix that joins the border to the interior, and by its transpose.
    void add_to_interior(double factor) {
        weigh_image(border_a_, border_values_);
        add_transposed_product(interior_rhs_, factor, interior_a_, rows_);
        add_product(interior_rhs_, factor, cross_p_, border_values_);
    }

    void subtract_from_border(ConstSpan interior) {
        weigh_image(interior_a_, interior);
        add_transposed_product(border_values_, -1, border_a_, rows_);
        add_transposed_product(border_values_, -1, cross_p_, interior);
    }

    void add_schur_complement(std::vector<Triplet>& entries) {
        for (const Index j : joined_) {
            for (Vector* vector : {&border_values_, &interior_rhs_, &eliminated_}) fill(*vector, 0);
            border_values_[j] = 1;
            add_to_interior(1);
            border_values_[j] = 0;
            add_transposed_product(border_values_, 1, border_a_, rows_);
            solver_->solve(interior_rhs_, eliminated_, 0);
            subtract_from_border(eliminated_);
            for (const Index i : joined_) {
                if (i <= j && border_values_[i] != 0) entries.push_back({i, j, border_values_[i]});
            }
        }
    }

    System system_;
    const Subdomain& subdomain_;
    InterfaceSystem interface_;
    std::vector<bool> on_border_;
    Indices interior_;
    Indices border_;
    Indices place_;   // of each column, in one of those two lists
    Indices joined_;  // the places on the border that are joined to the interior

    SparseMatrix interior_a_;  // both have the rows that touch the interior
    SparseMatrix border_a_;
    Vector weight_;
    SparseMatrix interior_p_;
    SparseMatrix cross_p_;
    std::unique_ptr<NormalEquations> solver_;  // null without an interior

    Vector rows_;
    Vector border_values_;
    Vector interior_rhs_;
    Vector interior_x_;
    Vector eliminated_;
};

}  // namespace

std::unique_ptr<NormalEquations> make_shared_equations(const NormalEquations::System& system, const Layout& layout,
                                                       const std::string& choice) {
    if (!layout.is_part()) return NormalEquations::create(system, choice);
    return std::make_unique<SharedEquations>(system, *layout.subdomain(), choice);
}

}  // namespace chorda
