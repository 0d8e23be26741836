#pragma once

#include <memory>

#include "base/aligned_vector.hpp"
#include "base/types.hpp"

namespace chorda {

/// One parametric QP of the tree: Hansson and Pakazad, "Exploiting chordality in optimization algorithms for model
/// predictive control", section 2.2.2.
///
/// Its variables are basic, free or shared with the parent. Its equations, the children's included, are rotated into
///     basic = T (free, shared) + t,
/// into rows on the shared variables alone, which pass to the parent, and into rows that are zero. A Cholesky factor of
/// the reduced Hessian then eliminates the free variables, and what is left is the message.
///
/// The cliques of a subtree must lie in one array, in postorder.
struct Clique {
    using Places = std::vector<std::int32_t>;

    /// Each kind of variable and of row starts at a multiple of this, and the gaps hold zeros.
    static constexpr Index lanes = 4;

    struct Shape {
        Index basic = 0;
        Index free = 0;
        Index shared = 0;
        Index equations = 0;  ///< of its own, which come before the children's
        Index rows = 0;
        Index passed = 0;
        Index dropped = 0;
        Index row_in_parent = 0;  ///< of the first that it passes

        Index first_free() const { return round_up(basic, lanes); }
        Index first_shared() const { return first_free() + round_up(free, lanes); }
        Index order() const { return first_shared() + round_up(shared, lanes); }
        Index rest() const { return order() - first_free(); }
        Index rotated() const { return first_free() + round_up(passed + dropped, lanes); }

        /// The front holds a lower triangle by columns, and the rest's columns leave out the basic rows.
        Index column_start(Index j) const {
            return j < first_free() ? j * order() : first_free() * (order() - 1) + (j - first_free()) * rest();
        }
        Index slot(Index i, Index j) const { return i < j ? column_start(i) + j : column_start(j) + i; }
        Index front_size() const { return first_free() * order() + rest() * rest(); }

        /// The start of the front, which is all that the solves need of it.
        Index factor_size() const { return first_free() * order() + round_up(free, lanes) * rest(); }
        Index work_size() const { return order() + rotated() + round_up(rows, lanes); }
        Index storage_size() const { return work_size() + round_up(free, lanes) + front_size(); }
        bool operator==(const Shape&) const = default;
    };

    /// All that the set-up finds.
    struct Structure {
        Shape shape;
        Places children;         ///< how far back each lies
        Places variable_places;  ///< of the problem's variables that it owns
        Places places_in_parent;

        // The Hessian is linear in the clique's weights. The first ones each add to one slot, and the others weigh a
        // row.
        Indices slots;
        Vector slot_factors;
        Places row_ends;
        Places row_places;  ///< ascending within a row
        Vector row_values;

        AlignedVector<double> basis;     ///< T', with a row for each place after the basic ones
        AlignedVector<double> rotation;  ///< from the rows' right side to t, the passed rows' and the dropped rows'

        template <typename Visit>
        void with_parts(const Visit& visit) {
            visit(shape, children, variable_places, places_in_parent, slots, slot_factors, row_ends, row_places,
                  row_values, basis, rotation);
        }

        Index weight_count() const { return length(slots) + length(row_ends); }
        Index value_count() const { return length(variable_places) + shape.equations; }
        bool operator==(const Structure&) const = default;
    };

    const Shape& shape() const { return structure->shape; }

    void share_structure_with(const Clique& other) {
        if (*structure == *other.structure) structure = other.structure;
    }

    /// Takes `storage_size` entries.
    void move_to(double* storage) {
        work = storage;
        inverse_pivots = work + shape().work_size();
        front = inverse_pivots + round_up(shape().free, lanes);
    }

    /// The part of the front that holds the message's Hessian.
    Span message() const { return {front + shape().factor_size(), front + shape().front_size()}; }

    std::shared_ptr<Structure> structure;  ///< equal ones are held once, as along a chain that does not vary in time
    double* work = nullptr;                ///< by place, then by rotated row, then by row
    double* inverse_pivots = nullptr;
    double* front = nullptr;
};

struct Perturbation {
    double relative;  ///< of itself that is added to the diagonal
    double floor;     ///< added to the diagonal of the own variables
    double softness;  ///< a dropped row's multiplier is its violation over this
};

/// The three passes over a clique. `values` has its variables' entries, then its equations'.
struct CliqueKernels {
    /// After the children's. False when the reduced Hessian is not positive definite.
    bool (*factor)(Clique& clique, const double* weights, const Perturbation& perturbation);

    /// After the children's: takes the right side, and leaves the message's linear part in `work`.
    void (*pass_up)(Clique& clique, const double* values);

    /// After the parent's: gives the solution, and puts the children's parameters into their `work`.
    void (*pass_down)(Clique& clique, double* values, const Perturbation& perturbation);
};

/// For this processor.
const CliqueKernels& clique_kernels();

}  // namespace chorda
