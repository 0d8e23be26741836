#pragma once

#include "cones/barrier.hpp"
#include "cones/psd/schur_plan.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// Forms a block's part of the Schur complement by its plan, with a constraint in each SIMD lane.
template <typename T>
struct SchurBlock {
    SchurBlock(const Cone& block, const std::vector<Triplet>& entries);

    /// As BlockBarrier::add_schur_complement, from both triangles of S⁻¹ and of Y.
    void add_to(const SchurMatrix<RealOf<T>>& matrix, const Indices& places, const Dense<T>& s_inverse,
                const Dense<T>& y) const;

    SchurPlan plan;
    std::vector<RealOf<T>> weights;  ///< of the plan's members, for an entry of G + G'
    SparseColumns<T> u;
    SparseColumns<T> v;
};

}  // namespace chorda
