#pragma once

#include <optional>

#include "problem/problem.hpp"

namespace chorda {

/// Classes of entries that are equal up to their signs.
struct SignedClasses {
    std::vector<std::int32_t> of;  ///< per entry: its class from 1, negated with its sign, or 0 where it is zero
    Index count = 0;

    /// A row per class, of norm one.
    SparseMatrix basis() const;
};

/// The coarsest partition of the rows and the variables that the data respect. b and c are constant on its classes, A
/// and P map such vectors to such vectors, and the square of such a matrix is one too. So averaging over the classes
/// keeps a point in its cones, and keeps it optimal (Permenter and Parrilo, "Dimension reduction for semidefinite
/// programs via Jordan algebras", section 5, with colour refinement in the place of their projection).
struct JordanPartition {
    SignedClasses rows;
    SignedClasses columns;
};

/// Whether colour refinement leaves enough vertices of the PSD blocks alike for a symmetry. It takes linear time.
bool may_have_symmetry(const Problem& problem);

/// Predicted seconds of one round of the next.
double refinement_cost(const Layout& layout);

/// For a problem whose PSD blocks are whole. Nothing if it takes more rounds, or if it gains too little.
std::optional<JordanPartition> find_partition(const Problem& problem, Index most_rounds);

}  // namespace chorda
