#pragma once

#include "linalg/dense_matrix.hpp"

namespace chorda {

/// A clique's equations  A own + B separator = e,  after the rank-revealing step.
///
/// The paper solves for an own variable whenever the rank allows. Where the pivot is small, as when a system is
/// only weakly controllable in a few steps, the message then grows beyond what double precision holds. So such a row,
///     a'own + b'separator = e,  is split into  a'own = ε link  and  ε link + b'separator = e.
/// The second passes to the parent, which owns the new variable. The links follow the separator among the columns.
struct RowReduction {
    Indices basic;           ///< the columns that are solved for
    DenseMatrix dependence;  ///< basic = dependence (the other columns) + t
    DenseMatrix passed;      ///< on the separator and the links
    DenseMatrix rotation;    ///< from e to t, then to the right sides of the passed rows, then of the zero rows
};

/// Takes [A B D], whose rows have a norm of at most one; the square D is what the right side is multiplied by. An own
/// column counts as smaller by its stiffness.
RowReduction reduce_rows(DenseMatrix equations, Index own, const Vector& stiffness);

}  // namespace chorda
