#pragma once

#include <algorithm>
#include <functional>

#include "cones/rules.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The barriers of all the cones of a problem whose blocks are whole, and the KKT system that they make.
class Barriers {
public:
    /// A cone with its place in a vector over all rows.
    struct Member {
        std::unique_ptr<Barrier> barrier;
        Index first;
        Index size;

        Span of(Vector& values) const { return Span(values).subspan(first, size); }
        ConstSpan of(const Vector& values) const {
            return values.empty() ? ConstSpan() : ConstSpan(values).subspan(first, size);
        }
    };

    explicit Barriers(const Problem& problem);

    /// Runs over the cones: small ones in parallel, and large ones in turn, since they are threaded inside.
    void for_each(const std::function<void(const Member&)>& visit) const;

    Index degree() const { return degree_; }

    /// Whether there are only equations and inequalities.
    bool is_polyhedral() const { return blocks_.empty() && std::ranges::all_of(system_.cones, &Cone::is_separable); }

    /// Whether every cone is its own dual.
    bool is_symmetric() const {
        return std::ranges::all_of(system_.cones, [](const Cone& cone) { return rules_of(cone).dual == cone.kind; });
    }

    bool move_to(const Vector& s, const Vector& y);
    double longest_step(bool dual, const Vector& direction, double max_step, double accuracy) const;

    const KktSystem& system() const { return system_; }

    /// New values in the same pattern.
    void take_curvature(const SparseMatrix& p) { system_.p.value = p.value; }

    /// For each of the system's rows, the problem's.
    const Indices& kept_rows() const { return kept_rows_; }

    /// A without the terms that the blocks add by themselves.
    const SparseMatrix& plain_part() const { return plain_part_; }

    /// Gives the solver the blocks' elements, and brings the system's weights up to date.
    void assemble(KktSolver& solver);

    /// Predicted seconds per iteration, without the KKT solver.
    double cost() const { return cost_; }

private:
    void add(std::unique_ptr<Barrier> barrier, Index first, Index size, double cost);

    std::vector<Member> members_;
    Indices large_;
    std::vector<Indices> tasks_;  // of small cones
    double last_task_cost_ = 0;
    std::vector<const BlockBarrier*> blocks_;
    std::vector<std::pair<const RowBarrier*, Index>> row_cones_;  // with the first of their rows in the system
    Index degree_ = 0;
    double cost_ = 0;
    KktSystem system_;
    Indices kept_rows_;
    SparseMatrix plain_part_;
    Vector elements_;
};

}  // namespace chorda
