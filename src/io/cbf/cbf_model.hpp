#pragma once

#include "io/file_entries.hpp"
#include "io/row_target.hpp"

namespace chorda {

/// A run of scalars and the cone that holds them, in the terms of the Conic Benchmark Format.
struct CbfDomain {
    enum class Kind {
        free,
        zero,
        nonnegative,
        nonpositive,
        quadratic,
        rotated,
        exponential,
        dual_exponential,
        power,
        dual_power,
        packed_psd
    };

    Kind kind = Kind::free;
    Index size = 0;
    const Vector* weights = nullptr;  ///< of a power cone, and owned by the model; null for a plain geometric mean

    /// Of a packed PSD cone.
    Index order() const;
};

/// The variables, or the constraints.
struct CbfSide {
    std::vector<CbfDomain> domains;
    Index scalars = 0;
    Indices orders;  ///< of the PSD matrices
};

/// A CBF file as it is written. An entry's `first` counts constraints and its `second` variables; each counts matrices
/// where the list has positions for that side, and is unused in the objective and the constants.
struct CbfModel {
    bool maximize = false;
    CbfSide variables;
    CbfSide constraints;
    std::vector<Vector> power_weights;
    std::vector<Vector> dual_power_weights;

    double objective_constant = 0;    ///< OBJBCOORD
    FileEntries scalar_costs;         ///< OBJACOORD
    FileEntries matrix_costs;         ///< OBJFCOORD
    FileEntries scalar_constants;     ///< BCOORD
    FileEntries matrix_constants;     ///< DCOORD
    FileEntries coefficients;         ///< ACOORD
    FileEntries variable_matrices;    ///< FCOORD
    FileEntries constraint_matrices;  ///< HCOORD
};

/// Poses the file's problem, or its dual if that is smaller. A matrix in the rows is stored by its nonzeros, whereas
/// one among the variables takes all of its triangle.
void pose_cbf(const CbfModel& model, ProblemFile& file);

CbfDomain dual_of(CbfDomain domain);

/// Adds the cones, and any extra variables, that make up a domain, and appends a target for each of its scalars.
void add_domain(const CbfDomain& domain, ProblemBuilder& builder, std::vector<RowTarget>& targets);

}  // namespace chorda
