#pragma once

#include <algorithm>
#include <functional>

#include "cones/rules.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The barriers of all the cones of a problem whose blocks are whole, and the KKT system that they make.
template <typename Real>
class Barriers {
public:
    /// A cone with its place in a vector over all rows.
    struct Member {
        std::unique_ptr<Barrier<Real>> barrier;
        Index first;
        Index size;

        std::span<Real> of(std::vector<Real>& values) const { return std::span<Real>(values).subspan(first, size); }
        std::span<const Real> of(const std::vector<Real>& values) const {
            return values.empty() ? std::span<const Real>() : std::span<const Real>(values).subspan(first, size);
        }
    };

    explicit Barriers(const Problem& problem);

    /// Runs over the cones: small ones in parallel, and large ones in turn, since they are threaded inside.
    void for_each(const std::function<void(const Member&)>& visit) const;

    Index degree() const { return degree_; }

    bool has_block() const { return !blocks_.empty(); }

    /// Whether the variables are the entries of many blocks, as in the dual on the cliques.
    bool has_many_blocks() const { return system_.names_variables; }

    /// Whether there are only equations and inequalities.
    bool is_polyhedral() const { return blocks_.empty() && std::ranges::all_of(system_.cones, &Cone::is_separable); }

    /// Whether every cone is its own dual.
    bool is_symmetric() const {
        return std::ranges::all_of(system_.cones, [](const Cone& cone) { return rules_of(cone).dual == cone.kind; });
    }

    bool move_to(const std::vector<Real>& s, const std::vector<Real>& y);
    double longest_step(bool dual, const std::vector<Real>& direction, double max_step, double accuracy) const;

    const KktSystem<Real>& system() const { return system_; }

    /// New values in the same pattern.
    void take_curvature(const SparseMatrix& p) { system_.p.value = p.value; }

    void set_balance(double balance) { system_.balance = balance; }

    /// For each of the system's rows, the problem's.
    const Indices& kept_rows() const { return kept_rows_; }

    /// A without the terms that the blocks add by themselves.
    const SparseMatrix& plain_part() const { return plain_part_; }

    /// rows += factor times that times x. A large one goes by rows, on the threads.
    void add_plain_product(std::span<Real> rows, double factor, std::span<const Real> x) const {
        plain_by_rows_.columns > 0 ? add_transposed_product(rows, factor, plain_by_rows_, x)
                                   : add_product(rows, factor, plain_part_, x);
    }

    /// Gives the solver the blocks' elements, and brings the system's weights up to date.
    void assemble(KktSolver<Real>& solver);

    /// See BlockBarrier.
    void subtract_dense_terms(std::span<Real> columns) const {
        for (const BlockBarrier<Real>* block : blocks_) block->subtract_dense_terms(columns);
    }

    /// Predicted seconds in double precision, without the KKT solver: of `assemble`, and of one search direction.
    double schur_cost() const { return schur_cost_; }
    double direction_cost() const { return direction_cost_; }

private:
    /// Takes the block, and as many of the next ones as make a batch with it. Returns their number.
    Index add_blocks(const Problem& problem, Index cone, std::vector<std::vector<Triplet>>& entries);
    void add(std::unique_ptr<Barrier<Real>> barrier, Index first, Index size, double cost);

    std::vector<Member> members_;
    Indices large_;
    std::vector<Indices> tasks_;  // of small cones
    double last_task_cost_ = 0;
    std::vector<const BlockBarrier<Real>*> blocks_;
    std::vector<std::pair<const RowBarrier<Real>*, Index>> row_cones_;  // with the first of their rows in the system
    Index degree_ = 0;
    double schur_cost_ = 0;
    double direction_cost_ = 0;
    KktSystem<Real> system_;
    Indices kept_rows_;
    SparseMatrix plain_part_;
    SparseMatrix plain_by_rows_;
    std::vector<Real> elements_;
    Indices own_places_;  // 0, 1, 2, ...
};

}  // namespace chorda
