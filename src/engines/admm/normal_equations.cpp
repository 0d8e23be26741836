#include "engines/admm/normal_equations.hpp"

#include <algorithm>

#include "base/cost_model.hpp"
#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/random.hpp"
#include "engines/admm/parameters.hpp"
#include "linalg/conjugate_gradient.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace chorda {
namespace {

using System = NormalEquations::System;

/// A'WA = J + A₁'W₁A₁: rows of A with one entry only add to a diagonal, and A₁ holds the others.
struct CouplingRows {
    SparseMatrix a;
    Vector weight;
    Vector diagonal;  // εI + J

    explicit CouplingRows(const System& system) : diagonal(system.a.columns, system.epsilon) {
        Indices new_row(system.a.rows, 0);
        for (const Index i : system.a.row) ++new_row[i];
        system.a.for_each([&](Index i, Index j, double value) {
            if (new_row[i] == 1) diagonal[j] += system.weight[i] * value * value;
        });
        for (Index i = 0; i < system.a.rows; ++i) {
            new_row[i] = new_row[i] > 1 ? length(weight) : -1;
            if (new_row[i] >= 0) weight.push_back(system.weight[i]);
        }
        a = move_rows(system.a, new_row, length(weight));
    }
};

double sum_of_squared_counts(const SparseMatrix& matrix) {
    double total = 0;
    for (Index j = 0; j < matrix.columns; ++j) total += square(static_cast<double>(matrix.count_in(j)));
    return total;
}

/// out = (εI + P + A'WA) in, with `rows` as work space.
void apply_system(const System& system, ConstSpan in, Span out, Span rows) {
    fill(rows, 0);
    add_product(rows, 1, system.a, in);
    for (Index i = 0; i < length(rows); ++i) rows[i] *= system.weight[i];
    for (Index j = 0; j < length(out); ++j) out[j] = system.epsilon * in[j];
    add_transposed_product(out, 1, system.a, rows);
    add_symmetric_product(out, 1, system.p, in);
}

/// One cached sparse factor, of the matrix that a subclass assembles.
class DirectSolver : public NormalEquations {
public:
    explicit DirectSolver(const System& system) : system_(system) {}

    void analyze(SparseCholesky::Kind kind, double assembly_terms) {
        matrix_ = assemble();
        cholesky_ = std::make_unique<SparseCholesky>(matrix_, kind);
        const double per_flop = cholesky_->is_supernodal() ? cost_model.supernodal_flop : cost_model.simplicial_flop;
        factor_cost_ = cost_model.sparse_term * assembly_terms + per_flop * cholesky_->factor_flops() +
                       cost_model.factor_entry * nonzeros();
    }

    void factor() override {
        if (factored_) matrix_ = assemble();
        factored_ = true;
        // Rounding can defeat ε on data with a huge range; a larger shift then costs only accuracy of the step.
        for (double shift = 0; !cholesky_->factor(matrix_, shift); shift = std::max(100 * shift, system_.epsilon)) {
            if (shift > admm.largest_shift) fail("the linear system cannot be factored: the data overflow");
        }
        matrix_ = {};
        check_accuracy();
    }

    // A factor that pivots on ε loses digits. Solving for the change of x makes its error shrink with the steps.
    void solve(Span rhs, Span x, double allowed) override {
        if (rows_.empty()) return substitute(rhs, x);
        for (int round = 0; round < (allowed > 0 ? 1 : 4); ++round) {
            apply_system(system_, x, residual_, rows_);
            add_scaled(residual_, -1, rhs);
            substitute(residual_, change_);
            add_scaled(x, -1, change_);
        }
    }

    double nonzeros() const { return cholesky_->factor_nonzeros(); }
    double factor_cost() const override { return factor_cost_; }
    double solve_cost() const override {
        return cost_model.sparse_term *
               (2 * nonzeros() + extra_solve_terms() + (rows_.empty() ? 0 : 3 * system_.a.nonzeros()));
    }

protected:
    virtual SparseMatrix assemble() = 0;
    virtual void substitute(Span rhs, Span x) = 0;  // may overwrite the right side
    virtual double extra_solve_terms() const { return 0; }

    System system_;
    std::unique_ptr<SparseCholesky> cholesky_;

private:
    void check_accuracy() {
        rows_.resize(system_.a.rows);
        change_ = residual_ = Random().vector(system_.a.columns);
        Vector rhs(change_.size());
        apply_system(system_, change_, rhs, rows_);
        copy(rhs, residual_);
        substitute(residual_, change_);
        apply_system(system_, change_, residual_, rows_);
        add_scaled(residual_, -1, rhs);
        if (norm(residual_) <= admm.accurate_factor * norm(rhs)) rows_ = Vector();
    }

    SparseMatrix matrix_;
    Vector rows_;  // empty when the factor is accurate
    Vector residual_;
    Vector change_;
    bool factored_ = false;
    double factor_cost_ = 0;
};

class GramFactor : public DirectSolver {
public:
    using DirectSolver::DirectSolver;

    void substitute(Span rhs, Span x) override {
        copy(rhs, x);
        cholesky_->solve(x);
    }
    std::string describe() const override {
        return fmt::format("a Cholesky factor of order {} with {:.0f} entries", system_.a.columns, nonzeros());
    }

private:
    SparseMatrix assemble() override {
        SparseMatrix gram = weighted_gram(system_.a, system_.weight, system_.p);
        for (Index j = 0; j < gram.columns; ++j) gram.value[gram.start[j + 1] - 1] += system_.epsilon;
        return gram;
    }
};

/// Partial orthogonality: the matrix is diagonal plus low rank, and the inversion lemma leaves a system of the order of
/// the coupling rows (Zheng, Fantuzzi and Papachristodoulou, "Decomposition methods for large-scale semidefinite
/// programs with chordal aggregate sparsity and partial orthogonality", equation 3.27).
class DiagonalPlusLowRank : public DirectSolver {
public:
    using DirectSolver::DirectSolver;

    void substitute(Span rhs, Span x) override {
        for (Index j = 0; j < length(x); ++j) x[j] = rhs[j] * inverse_[j];
        fill(multipliers_, 0);
        add_transposed_product(multipliers_, 1, rows_, x);
        cholesky_->solve(multipliers_);
        add_product(rhs, -1, rows_, multipliers_);
        for (Index j = 0; j < length(x); ++j) x[j] = rhs[j] * inverse_[j];
    }
    std::string describe() const override {
        return fmt::format("partial orthogonality, diagonal plus rank {}", rows_.columns);
    }

private:
    SparseMatrix assemble() override {
        CouplingRows coupling(system_);
        system_.p.for_each([&](Index j, Index, double value) { coupling.diagonal[j] += value; });
        inverse_ = quotient(Vector(coupling.diagonal.size(), 1.0), coupling.diagonal);
        rows_ = transpose(coupling.a);
        multipliers_.assign(rows_.columns, 1.0);
        return weighted_gram(rows_, inverse_, SparseMatrix::diagonal(quotient(multipliers_, coupling.weight)));
    }
    double extra_solve_terms() const override { return 2 * static_cast<double>(rows_.nonzeros()); }

    SparseMatrix rows_;  // A₁'
    Vector inverse_;
    Vector multipliers_;
};

/// [εI + J + P, A₁'; A₁, -W₁⁻¹], for data with both long rows and long columns.
class QuasiDefiniteFactor : public DirectSolver {
public:
    using DirectSolver::DirectSolver;

    void substitute(Span rhs, Span x) override {
        fill(stacked_, 0);
        copy(rhs, stacked_);
        cholesky_->solve(stacked_);
        copy(Span(stacked_).first(x.size()), x);
    }
    std::string describe() const override {
        return fmt::format("a quasi-definite factor of order {} with {:.0f} entries", stacked_.size(), nonzeros());
    }

private:
    SparseMatrix assemble() override {
        const CouplingRows coupling(system_);
        const Index variables = system_.a.columns;
        std::vector<Triplet> entries;
        system_.p.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
        coupling.a.for_each([&](Index i, Index j, double value) { entries.push_back({j, variables + i, value}); });
        for (Index j = 0; j < variables; ++j) entries.push_back({j, j, coupling.diagonal[j]});
        for (Index i = 0; i < coupling.a.rows; ++i)
            entries.push_back({variables + i, variables + i, -1 / coupling.weight[i]});
        stacked_.resize(variables + coupling.a.rows);
        return SparseMatrix::from_triplets(length(stacked_), length(stacked_), entries);
    }
    double extra_solve_terms() const override { return nonzeros() + 4 * static_cast<double>(stacked_.size()); }

    Vector stacked_;
};

class MatrixFreeSolver : public NormalEquations {
public:
    explicit MatrixFreeSolver(const System& system) : system_(system), rows_(system.a.rows) {}

    void factor() override {
        diagonal_.assign(system_.a.columns, system_.epsilon);
        system_.a.for_each([&](Index i, Index j, double value) { diagonal_[j] += system_.weight[i] * value * value; });
        system_.p.for_each([&](Index i, Index j, double value) { diagonal_[j] += i == j ? value : 0; });
    }

    void solve(Span rhs, Span x, double allowed) override {
        const auto apply = [&](ConstSpan in, Span out) { apply_system(system_, in, out, rows_); };
        const auto precondition = [&](ConstSpan in, Span out) {
            for (Index j = 0; j < length(out); ++j) out[j] = in[j] / diagonal_[j];
        };
        steps_ = iteration_.solve(apply, precondition, rhs, x, std::max(allowed, admm.cg_floor * norm(rhs)),
                                  10 * length(x) + 100);
    }

    bool is_direct() const override { return false; }
    std::string describe() const override { return "conjugate gradients"; }
    double factor_cost() const override { return 0; }
    double solve_cost() const override {
        const Index entries = system_.a.nonzeros() + system_.p.nonzeros() + system_.a.rows + 2 * system_.a.columns;
        return 3 * cost_model.sparse_term * static_cast<double>((steps_ + 1) * entries);
    }

private:
    System system_;
    Vector rows_;
    Vector diagonal_;
    ConjugateGradient iteration_;
    Index steps_ = 200;  // until there is a count, a cautious guess
};

double cost_of_a_solve(const NormalEquations& solver) {
    return solver.factor_cost() + admm.typical_steps * solver.solve_cost();
}

}  // namespace

std::unique_ptr<NormalEquations> NormalEquations::create(const System& system, const std::string& choice) {
    if (choice == "cg") return std::make_unique<MatrixFreeSolver>(system);
    const SparseMatrix coupling = CouplingRows(system).a;
    const auto entries = static_cast<double>(coupling.nonzeros() + system.p.nonzeros() + coupling.columns);
    bool diagonal_objective = true;
    system.p.for_each([&](Index i, Index j, double) { diagonal_objective = diagonal_objective && i == j; });

    std::unique_ptr<DirectSolver> best;
    const auto consider = [&](std::unique_ptr<DirectSolver> solver, SparseCholesky::Kind kind, double assembly_terms) {
        solver->analyze(kind, assembly_terms);
        if (!best || cost_of_a_solve(*solver) < cost_of_a_solve(*best)) best = std::move(solver);
    };
    // A product is formed only when that takes no more than a few hundred passes over the data, or it is small.
    const SparseMatrix rows = transpose(coupling);
    const double by_rows = sum_of_squared_counts(rows);
    const double by_columns = diagonal_objective && coupling.rows > 0 ? sum_of_squared_counts(coupling) : infinity;
    const auto affordable = [&](double products, Index order) {
        const double stored = std::min(products, square(static_cast<double>(order)));
        return products < infinity && stored <= 200 * entries && 16 * stored < memory_limit() / 4;
    };
    // One long row fills the Gram matrix, and costs the quasi-definite one nothing.
    Index longest = 0;
    for (Index i = 0; i < rows.columns; ++i) longest = std::max(longest, rows.count_in(i));
    const bool has_long_row = static_cast<double>(triangle_size(longest)) > 20 * entries;
    if (by_rows <= 4 * by_columns && affordable(by_rows, coupling.columns) && !has_long_row) {
        consider(std::make_unique<GramFactor>(system), SparseCholesky::Kind::definite, by_rows);
    }
    if (by_columns <= 4 * by_rows && affordable(by_columns, coupling.rows)) {
        consider(std::make_unique<DiagonalPlusLowRank>(system), SparseCholesky::Kind::definite, by_columns);
    }
    if (!best || best->nonzeros() > 4 * entries) {
        consider(std::make_unique<QuasiDefiniteFactor>(system), SparseCholesky::Kind::quasi_definite, entries);
    }
    auto matrix_free = std::make_unique<MatrixFreeSolver>(system);
    const bool fits = 16 * best->nonzeros() < memory_limit() / 2;
    if (choice == "direct" || (fits && cost_of_a_solve(*best) <= cost_of_a_solve(*matrix_free))) return best;
    return matrix_free;
}

}  // namespace chorda
