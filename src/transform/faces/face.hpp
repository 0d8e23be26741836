#pragma once

#include <optional>

#include "transform/faces/certificates.hpp"

namespace chorda {

/// What a link proves.
struct Narrowing {
    double cost = 0;
    bool mixes = false;           ///< whether it leaves a vertex in two vectors of the basis
    Indices support;              ///< the vectors of the face's basis on which it is not zero
    std::vector<Triplet> kernel;  ///< combinations of those, each in the place of one of them: (place, vector, sign)

    /// Whether it shows that its side has no feasible point.
    bool is_ray() const { return cost < 0; }
};

/// The matrices V Z V', for any semidefinite Z. It starts as the whole cone, and each link narrows it. V has small
/// whole entries, so every check on the way is exact.
class Face {
public:
    explicit Face(const CertificateSpace& space);

    /// Nothing unless the link's sums vanish, its cost is not positive, and its matrix is semidefinite on this face.
    /// Each connected part of that matrix must be diagonally dominant, definite, or a multiple of v v' for signs v.
    std::optional<Narrowing> examine(const FaceChain::Link& link) const;

    void narrow(const Narrowing& narrowing);

    /// V', whose rows go by the vertex that each vector stands in for. The others are empty.
    const SparseMatrix& basis() const { return basis_; }

    /// Whether V only selects vertices.
    bool is_selection() const { return is_selection_; }

    /// Whether a vector of the basis is a combination of vertices.
    bool is_combined(Index vector) const { return is_combined_[vector]; }

    /// Whether a place, or an equation, has no part in V'MV.
    bool is_off(Position at) const {
        return at.row < 0 || basis_.count_in(at.row) == 0 || basis_.count_in(at.column) == 0;
    }

    /// By cone: whether it has been narrowed.
    const std::vector<bool>& narrowed() const { return is_narrowed_; }

    /// Calls visit(position, sign) for the terms in V'MV of an entry of M and its mirror image.
    template <typename Visit>
    void for_each_image(Position at, const Visit& visit) const {
        for (Index k = basis_.start[at.row]; k < basis_.start[at.row + 1]; ++k) {
            const Index first = at.row == at.column ? k : basis_.start[at.column];
            for (Index l = first; l < basis_.start[at.column + 1]; ++l) {
                const double twice = at.row != at.column && basis_.row[k] == basis_.row[l] ? 2 : 1;
                visit(Position::of(basis_.row[k], basis_.row[l]), twice * basis_.value[k] * basis_.value[l]);
            }
        }
    }

private:
    bool can_absorb(Index variable) const;

    const CertificateSpace* space_;
    SparseMatrix basis_;
    double largest_entry_ = 1;
    bool is_selection_ = true;
    std::vector<bool> is_combined_;
    std::vector<bool> is_narrowed_;
};

}  // namespace chorda
