#pragma once

#include "cones/cone.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// The constraint matrices of one real or Hermitian block, arranged for forming  M_ij = tr(A_i S⁻¹ A_j Y).
///
/// Each is written as U V' with as few columns as can be found: one for a part of rank one, two per vertex of a cover
/// of its entries, or one per row that it uses. Then G = S⁻¹ A_j Y = (S⁻¹U)(Y V)' is evaluated only where a later
/// constraint has an entry. This extends the three formulas of Fujisawa, Kojima and Nakata, "Exploiting sparsity in
/// primal-dual interior-point methods for semidefinite programming".
///
/// Entries that all constraints use in the same proportion, as the equal ones of a moment matrix, make one class. The
/// traces need only the sum of G + G' over each class.
struct SchurPlan {
    struct Constraint {
        Index local;         ///< its place in `variables`
        Index first_column;  ///< of U and V
        Index width;
        Index classes;  ///< how many it and the later constraints use
    };

    struct Member {
        std::int32_t row;
        std::int32_t its_class;
        double weight;  ///< as packed
    };

    /// The members in one column and a few rows, by rising class. The real and the imaginary parts have a run each.
    struct Run {
        Vertex column;
        bool is_imaginary;
        Index end;
    };

    /// `entries` come by columns, and their rows count through the packed block. An `exact` plan takes for equal
    /// nothing that rounding has made differ.
    SchurPlan(const Cone& block, const std::vector<Triplet>& entries, bool exact);

    /// Predicted seconds in double precision.
    double cost() const;

    Index order;
    Index parts;  ///< two for a Hermitian block, whose U and V have a row for each part of an entry
    Indices variables;
    std::vector<Constraint> constraints;  ///< by falling number of entries
    std::vector<Member> members;
    std::vector<Run> runs;
    SparseMatrix coefficients;  ///< of each class, with a column per constraint; rows in any order

    // The second half of the rows repeats the first, for entries that still have the packing's √2. To divide by it
    // here would round them.
    SparseMatrix u;
    SparseMatrix v;
};

}  // namespace chorda
