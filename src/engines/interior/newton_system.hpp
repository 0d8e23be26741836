#pragma once

#include "engines/interior/barriers.hpp"

namespace chorda {

/// A point or a direction of the self-dual embedding.
struct Iterate {
    Vector x;
    Vector y;
    Vector s;
    double tau = 0;
    double kappa = 0;

    void add(double factor, const Iterate& other);
};

/// Solves  P dx + A'dy = columns,  A dx + ds = rows,  dy + H ds = g  at the barriers' current pair.
class NewtonSystem {
public:
    struct RightSide {
        Vector columns;
        Vector rows;
    };

    /// The problem must outlive it.
    NewtonSystem(const Problem& problem, const KktMaker& make_kkt);

    /// With as little regularization as works. False when none does.
    bool factor();

    /// Refines until the equations' error has a norm of at most `allowed`, or stops falling. Without `centred`, g is
    /// zero.
    void solve(const RightSide& right_side, bool centred, double allowed, Iterate& step);

    void reset_regularization(Index level) { regularization_ = level; }

    const KktSolver& kkt() const { return *kkt_; }
    double cost() const { return barriers.cost() + kkt_->cost(); }

    Barriers barriers;

private:
    /// One pass through the factor. `image` is what the step makes of the left side.
    void substitute(const RightSide& right_side, bool centred, Iterate& step, RightSide& image);

    const Problem& problem_;
    std::unique_ptr<KktSolver> kkt_;
    Index regularization_ = 0;
    Vector kept_;
    RightSide error_;
    std::vector<std::pair<Iterate, RightSide>> corrections_;
};

}  // namespace chorda
