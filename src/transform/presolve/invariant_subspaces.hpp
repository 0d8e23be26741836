#pragma once

#include <functional>

#include "linalg/dense_matrix.hpp"

namespace chorda {

/// Some vertices of a block, with orthonormal vectors on them. No vectors stand for the identity.
struct Fibre {
    Indices vertices;
    DenseMatrix vectors;
};

/// An orthonormal basis of a subspace that every matrix of a set maps into itself. Each vector lies on one fibre.
struct InvariantSubspace {
    struct Member {
        Index fibre;
        Vector values;
    };
    std::vector<Member> basis;
    Index alike = 0;  ///< how many of its vectors share the first one's eigenspace
};

/// Block-diagonalizes a set of symmetric matrices, of which draw(matrix) gives a random combination. The projections on
/// the fibres must belong to its algebra, and their vectors must span an invariant subspace.
///
/// The eigenspaces of one combination are tied together by two more (Murota, Kanno, Kojima and Kojima, "A numerical
/// algorithm for block-diagonal decomposition of matrix *-algebras with application to semidefinite programming"). Each
/// subspace here is the least one around an eigenvector, so complex and quaternion components need no case of their
/// own. Of subspaces that are copies of each other, only the first is given unless `with_copies`.
std::vector<InvariantSubspace> find_invariant_subspaces(const std::vector<Fibre>& fibres,
                                                        const std::function<void(DenseMatrix&)>& draw,
                                                        bool with_copies);

/// Makes a vector orthogonal to the columns of a basis, and appends it if more than `least` is left of it.
bool extend_basis(DenseMatrix& basis, Span vector, double least);

}  // namespace chorda
