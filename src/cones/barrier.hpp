#pragma once

#include <array>
#include <memory>

#include "cones/cone.hpp"
#include "linalg/dense/strided.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// A symmetric matrix over the rows of the cones that are not PSD blocks. On each cone it is a diagonal, plus or minus
/// the outer product of each term. The cone's rules give the signs.
template <typename Real>
struct RowWeights {
    std::vector<Real> diagonal;
    std::array<std::vector<Real>, 3> terms;
};

/// The direction that a corrector takes its second-order term from; empty for a predictor. Only dx is whole.
template <typename Real>
struct Predictor {
    std::span<const Real> dx, ds, dy;

    bool empty() const { return ds.empty(); }
};

/// What brings a product of complementary values near its target, without pulling hard on a large one (Gondzio,
/// "Multiple centrality corrections in a primal-dual method for linear programming").
inline double centrality_correction(double product, double target) {
    constexpr double spread = 10;
    return std::max(std::clamp(product, target / spread, target * spread) - product, -spread * target);
}

/// One cone's part in an interior-point step. At a pair (s, y) it linearizes complementarity as  dy + H ds = g.
/// Every span covers the cone's own rows.
template <typename Real>
class Barrier {
public:
    virtual ~Barrier() = default;

    virtual Index degree() const = 0;
    virtual void add_identity(double factor, std::span<Real> values) const = 0;

    /// Moves to a new pair, which must stay in place until the next call. False when it is not strictly inside.
    virtual bool move_to(std::span<const Real> s, std::span<const Real> y) = 0;

    /// For a symmetric cone: adds the y with s∘y = target, at the present s.
    virtual void add_central_dual(double /*target*/, std::span<Real> /*y*/) const {}

    /// Sets g for a step toward the central point with s∘y = target.
    virtual void set_target(double target, const Predictor<Real>& predictor) = 0;

    /// Improves g, which has given this direction, so that the next can go as far as `step`. The default takes the
    /// second-order term again (Carpenter, Lustig, Mulvey and Shanno, "Higher-order predictor-corrector interior point
    /// methods with application to quadratic objectives").
    virtual void improve_target(double target, double /*step*/, const Predictor<Real>& direction) {
        set_target(target, direction);
    }

    /// The longest step along ds, or along dy, that stays inside; any value from `max_step` up if that one does.
    virtual double longest_step(bool dual, std::span<const Real> direction, double max_step, double accuracy) = 0;

    // The Newton system has the rows A dx + ds = rhs. Without `centred`, g counts as zero.

    /// A PSD block gives the dy of dx = 0, at least where A has entries. Any other cone gives rhs - H⁻¹g.
    virtual void reduce(std::span<const Real> rhs, bool centred, std::span<Real> out) = 0;

    /// A PSD block finds dy from ds. Any other cone finds ds from dy.
    virtual void complete(bool centred, std::span<const Real> dx, std::span<Real> ds, std::span<Real> dy) = 0;
};

/// A cone whose rows stay in the KKT system.
template <typename Real>
class RowBarrier : public Barrier<Real> {
public:
    /// Writes H and H⁻¹ from a given row on. For an equation H⁻¹ is zero, and H is left alone.
    virtual void weights(Index first, RowWeights<Real>& hessian, RowWeights<Real>& inverse) const = 0;
};

/// The lower triangle that a Schur complement is summed in: one of the two.
template <typename Real>
struct SchurMatrix {
    Strided<Real> full;
    Strided<float> single;

    /// Not null for a matrix that is spread over ranks by columns: the place of each column here, or -1. An entry or
    /// its mirror image is then added on one of the ranks, and the rows count from the last.
    const std::int32_t* own_column = nullptr;
};

/// Real or Hermitian PSD blocks, which are eliminated into the Schur complement: one, or a batch of small ones.
template <typename Real>
class BlockBarrier : public Barrier<Real> {
public:
    virtual Index blocks() const { return 1; }

    /// The variables that one of them touches, ascending.
    virtual const Indices& variables(Index block) const = 0;

    /// Those whose matrix is dense and of low rank. `complete` takes a ds without their terms, and adds them. Kept
    /// apart, they leave ds sparse, and their huge steps on a problem with no interior do not drown the rest in
    /// rounding.
    virtual Indices dense_variables() const { return {}; }

    /// Subtracts from the columns the part of A'dy that `reduce` has left out: that of those variables.
    virtual void subtract_dense_terms(std::span<Real> /*columns*/) const {}

    /// Adds one block's A'HA to a matrix in which its variables have these places.
    virtual void add_schur_complement(Index block, const SchurMatrix<Real>& matrix, const Indices& places) const = 0;

    /// Writes each block's A'HA as a lower triangle of its own. `in_turn` is 0, 1, 2 and so on.
    virtual void write_elements(std::span<const Strided<Real>> elements, const Indices& in_turn) const {
        for (Index k = 0; k < blocks(); ++k) {
            const Strided<Real> matrix = elements[k];
            for (Index j = 0; j < matrix.rows; ++j) std::fill_n(matrix.at(j, j), matrix.rows - j, 0);
            add_schur_complement(k, {matrix}, in_turn);
        }
    }

    /// Whether add_schur_complement may be called. Otherwise only write_elements may.
    virtual bool adds_in_place() const { return true; }

    /// Predicted seconds in double precision: of that, and of its part in one search direction.
    virtual double schur_cost() const = 0;
    virtual double direction_cost() const = 0;
};

template <typename Real>
using MakeBarrier = std::unique_ptr<RowBarrier<Real>> (*)(const Cone&);

/// In both precisions.
using BarrierMakers = std::pair<MakeBarrier<double>, MakeBarrier<DoubleDouble>>;

template <template <typename> class Kind, typename Real>
std::unique_ptr<RowBarrier<Real>> make_row_barrier(const Cone& cone) {
    return std::make_unique<Kind<Real>>(cone.size);
}

template <template <typename> class Kind>
inline constexpr BarrierMakers makers_of{make_row_barrier<Kind, double>, make_row_barrier<Kind, DoubleDouble>};

/// `entries` are those of A in the block's rows, by columns, with rows counted from its first. A Hermitian block has
/// none in double-double.
template <typename Real>
std::unique_ptr<BlockBarrier<Real>> make_block_barrier(const Cone& block, const std::vector<Triplet>& entries,
                                                       ConstSpan b);

}  // namespace chorda
