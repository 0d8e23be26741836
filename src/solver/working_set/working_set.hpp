#pragma once

#include <map>

#include "solver/solver.hpp"

namespace chorda {

/// The constraints that matter, out of very many, and the solution under those alone. Scans offer it the ones that its
/// solution violates; it takes the worst few and solves again. At most as many as there are variables decide an
/// optimum, so a few rounds are enough (Clarkson, "Las Vegas algorithms for linear and integer programming when the
/// dimension is small").
class WorkingSet {
public:
    /// A row of a nonnegative or zero cone, or a whole cone.
    struct Member {
        Cone cone;
        std::vector<Triplet> entries;  ///< of A, with rows from 0
        Vector b;
        Vector y;  ///< from the last solve
    };

    /// Takes the objective of a problem. The members are solved to a share of the tolerance.
    WorkingSet(const Problem& objective, Settings settings, double tolerance);

    /// For a constraint that is never dropped. A member's number is its first row among all.
    void keep(Index number, Member member);

    /// Whether `x()` is a direction in which the objective falls without end. A scan then leaves b out.
    bool is_ray() const { return status_ == Status::dual_infeasible; }

    /// Whether x is worth a scan: an optimum, a ray, or the point of a solve that has stalled near an optimum.
    bool has_point() const { return has_point_; }
    const Vector& x() const { return x_; }
    Status status() const { return status_; }
    const Measures& measures() const { return measures_; }
    const std::map<Index, Member>& members() const { return members_; }

    /// Whether a distance from a cone is worth an offer, beside the size of the terms that it comes from.
    bool counts(double distance, double terms) const { return distance > negligible_ * terms; }

    /// The worst are those that x is furthest from: the violation over the norm of the coefficients.
    void offer(Index number, double distance);

    /// Takes the worst of the offers, which `fetch` describes, and solves again. False if there were none.
    bool take_offers(const std::function<Member(Index number)>& fetch, const Callbacks& callbacks = {});

    void solve(const Callbacks& callbacks = {});

    /// From now on it drops no member until there are twice as many, so that rounds cannot cycle.
    void widen() { most_members_ *= 2; }

private:
    void drop_idle_members();

    Problem objective_;
    Settings settings_;
    double negligible_;
    Index most_offers_;
    Index most_members_;
    std::map<Index, Member> members_;
    Indices kept_;
    std::vector<std::pair<double, Index>> offers_;  // a heap, with the least on top
    Status status_ = Status::stalled;
    bool has_point_ = false;
    Measures measures_;
    Vector x_;
};

}  // namespace chorda
