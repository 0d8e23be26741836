#pragma once

#include <array>
#include <memory>

#include "cones/cone.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// A symmetric matrix over the rows of the cones that are not PSD blocks. On each cone it is a diagonal, plus or minus
/// the outer product of each term. The cone's rules give the signs.
struct RowWeights {
    Vector diagonal;
    std::array<Vector, 3> terms;
};

/// One cone's part in an interior-point step. At a pair (s, y) it linearizes complementarity as  dy + H ds = g.
/// Every span covers the cone's own rows.
class Barrier {
public:
    virtual ~Barrier() = default;

    virtual Index degree() const = 0;
    virtual void add_identity(double factor, Span values) const = 0;

    /// Moves to a new pair, which must stay in place until the next call. False when it is not strictly inside.
    virtual bool move_to(ConstSpan s, ConstSpan y) = 0;

    /// Sets g for a step toward the central point with s∘y = target. The predictor's steps, unless empty, give the
    /// second-order term.
    virtual void set_target(double target, ConstSpan ds, ConstSpan dy) = 0;

    /// The longest step along ds, or along dy, that stays inside; any value from `max_step` up if that one does.
    virtual double longest_step(bool dual, ConstSpan direction, double max_step, double accuracy) = 0;

    // The Newton system has the rows A dx + ds = rhs. Without `centred`, g counts as zero.

    /// A PSD block gives the dy of dx = 0, at least where A has entries. Any other cone gives rhs - H⁻¹g.
    virtual void reduce(ConstSpan rhs, bool centred, Span out) = 0;

    /// A PSD block finds dy from ds. Any other cone finds ds from dy.
    virtual void complete(bool centred, ConstSpan dx, Span ds, Span dy) = 0;
};

/// A cone whose rows stay in the KKT system.
class RowBarrier : public Barrier {
public:
    /// Writes H and H⁻¹ from a given row on. For an equation H⁻¹ is zero, and H is left alone.
    virtual void weights(Index first, RowWeights& hessian, RowWeights& inverse) const = 0;
};

/// A PSD block, which is eliminated into the Schur complement.
class BlockBarrier : public Barrier {
public:
    /// The variables that it touches, ascending.
    virtual const Indices& variables() const = 0;

    /// Those whose matrix is dense and of rank one. `complete` takes a ds without their terms, and adds them. Kept
    /// apart, they leave ds sparse, and their huge steps on a problem with no interior do not drown the rest in
    /// rounding.
    virtual Indices dense_variables() const = 0;

    /// Writes A'HA on those variables, as a lower triangle packed by columns without the √2.
    virtual void schur_complement(Span element) const = 0;

    /// The predicted seconds of its part in one iteration.
    virtual double cost() const = 0;
};

template <typename Kind>
std::unique_ptr<RowBarrier> make_row_barrier(const Cone& cone) {
    return std::make_unique<Kind>(cone.size);
}

/// `entries` are those of A in the block's rows, by columns, with rows counted from its first.
std::unique_ptr<BlockBarrier> make_psd_barrier(Index order, const std::vector<Triplet>& entries, ConstSpan b);

}  // namespace chorda
