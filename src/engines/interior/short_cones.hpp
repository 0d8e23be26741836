#pragma once

#include "engines/interior/kkt_solver.hpp"

namespace chorda {

/// A larger second-order cone gets two more unknowns in a sparse factor, in place of its dense block.
inline constexpr Index largest_dense_cone = 5;

/// Cones up to that size whose rows a sparse KKT solver eliminates, as it does inequalities. Each adds its A'HA.
template <typename Real>
class ShortCones {
public:
    /// The system must outlive it.
    explicit ShortCones(const KktSystem<Real>& system) : system_(system) {}

    /// They must come in the order of their rows.
    void add(const Cone& cone, Index first_row);

    /// Brings the entries up to date with the system's weights.
    void form_entries();

    /// Calls visit(row, column, value) for their lower triangles, always in the same order.
    void for_each_entry(const auto& visit) const {
        const Real* value = entries_.data();
        for (const Member& cone : members_) {
            for (Index j = cone.first_variable; j < cone.first_variable + cone.variables; ++j) {
                for (Index i = j; i < cone.first_variable + cone.variables; ++i)
                    visit(variables_[i], variables_[j], *value++);
            }
        }
    }

    /// out = factor H in,  on their rows and on those of inequalities.
    void multiply_by_hessian(double factor, std::span<const Real> in, std::span<Real> out) const;

private:
    struct Member {
        Index first_row;
        Index size;
        ConstSpan term_signs;
        Index first_variable;
        Index variables;
        Index first_value;
        Index first_entry;
    };

    /// sum += factor times the part of H off its diagonal, times the cone's own values.
    template <typename Value>
    void add_terms(const Member& cone, double factor, const Value* values, Real* sum) const;

    void for_each_member(const auto& visit) const;

    const KktSystem<Real>& system_;
    std::vector<Member> members_;
    Indices variables_;
    Vector values_;  // of A, by cone, variable and row
    std::vector<Real> entries_;
};

}  // namespace chorda
