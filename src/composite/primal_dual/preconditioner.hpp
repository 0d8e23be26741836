#pragma once

#include "composite/prox/prox.hpp"
#include "linalg/equilibration.hpp"

namespace chorda::composite::primal_dual {

/// The methods run with scalar steps on diag(row) L diag(column), which amounts to diagonal steps on L.
struct Preconditioner : Equilibration {
    /// Ruiz's equilibration, then one pass by the 1-norms (Pock and Chambolle, "Diagonal preconditioning for first
    /// order primal-dual algorithms in convex optimization").
    static Preconditioner find(const StoredOperator& map, const Fit& fit_rows, const Fit& fit_columns);

    Operator apply(const StoredOperator& map) const;
};

/// The fit that gives the coordinates that a function couples one factor.
Preconditioner::Fit fit_to(Function function);

// The next two keep work space, so each serves one solve.

/// g(diag(factors) x), for factors that fit g.
Function rescaled(Function function, Vector factors);

/// g*(diag(factors) y), whose prox does not allocate.
Function conjugate_with_workspace(Function function, Vector factors = {});

}  // namespace chorda::composite::primal_dual
