#pragma once

#include "engines/interior/barriers.hpp"
#include "engines/interior/parameters.hpp"

namespace chorda {

/// A point or a direction of the self-dual embedding.
template <typename Real>
struct Iterate {
    std::vector<Real> x;
    std::vector<Real> y;
    std::vector<Real> s;
    Real tau = 0;
    Real kappa = 0;

    void add(Real factor, const Iterate& other);
};

/// The norms of the errors that a direction may leave in the two kinds of equation.
struct Allowance {
    double columns;
    double rows;

    Allowance times(double factor) const { return {factor * columns, factor * rows}; }
};

/// Solves  P dx + A'dy = columns,  A dx + ds = rows,  dy + H ds = g  at the barriers' current pair.
template <typename Real>
class NewtonSystem {
public:
    using MakeKkt = std::function<std::unique_ptr<KktSolver<Real>>(const KktSystem<Real>&)>;

    struct RightSide {
        std::vector<Real> columns;
        std::vector<Real> rows;
    };

    /// The problem must outlive it.
    NewtonSystem(const Problem& problem, const MakeKkt& make_kkt);

    /// With as little regularization as works. False when none does.
    bool factor();

    /// Refines until the equations' error is allowed, or stops falling, and returns it in allowances.
    /// Without `centred`, g is zero.
    double solve(const RightSide& right_side, bool centred, Allowance allowed, Iterate<Real>& step);

    /// Zero stands for the least that the KKT solver has.
    void reset_regularization(Index level);

    const KktSolver<Real>& kkt() const { return *kkt_; }

    /// How many directions cost as much as a factorization. The rest of a step counts as two, which is also the most
    /// that a clique tree comes to, so that its layout does not change the iterates.
    double solves_per_factor() const { return std::max(2.0, factor_cost() / solve_cost()); }

    /// The predicted seconds of all that it has done.
    double work() const { return work_ * (std::is_same_v<Real, double> ? 1 : interior.double_double_cost); }

    Barriers<Real> barriers;

private:
    double factor_cost() const { return barriers.schur_cost() + barriers.direction_cost() + kkt_->factor_cost(); }
    double solve_cost() const { return barriers.direction_cost() + kkt_->solve_cost(); }

    double refine(const RightSide& right_side, bool centred, Allowance allowed, Iterate<Real>& step);

    /// One pass through the factor. The right side of the rows comes in the step's s. `image` is what the step makes of
    /// the left side, in the kept rows alone: those of a block are met by construction.
    void substitute(const std::vector<Real>& columns, bool centred, Iterate<Real>& step, RightSide& image);

    const Problem& problem_;
    std::unique_ptr<KktSolver<Real>> kkt_;
    Index regularization_ = 0;
    bool may_raise_ = false;  // whether more regularization might yet give a better direction
    double balance_ = 1;
    double row_excess_ = 1;  // how many times the rows' error was the columns', in the last solve that needed refining
    double work_ = 0;
    double refining_work_ = 0;  // since the last factorization
    std::vector<Real> kept_;
    RightSide error_;
    std::vector<std::pair<Iterate<Real>, RightSide>> corrections_;
};

}  // namespace chorda
