#pragma once

#include "control/supervisor.hpp"
#include "io/problem_file.hpp"

namespace chorda {

/// A constraint in its author's terms.
struct NamedConstraint {
    std::string name;

    /// Its first row among the packed rows of the conic form; or its variable, for an equation of that form's dual.
    Index index = 0;

    double change = 0;  ///< in a cure: what to add to its right side, as the author wrote that
};

/// Why a problem is infeasible, and how to mend it.
struct Conflict {
    /// Which side is infeasible as the author counts them; `optimal` if neither is; else why that is not known.
    Status status = Status::stalled;

    std::vector<NamedConstraint> constraints;  ///< which are infeasible by themselves
    bool is_irreducible = false;               ///< whether each has been shown to be needed

    std::vector<NamedConstraint> cure;   ///< the changes of least total size that make all constraints feasible
    double total_change = not_a_number;  ///< NaN if there is no cure

    /// "feasible" in place of "optimal".
    const char* status_name() const { return status == Status::optimal ? "feasible" : name_of(status); }
};

/// Constraints that start at the `fixed` packed rows are taken for granted, and neither listed nor changed. The time
/// limit is for all the solves together.
Conflict explain(const ProblemFile& file, const Settings& settings, const Callbacks& callbacks = {},
                 const Indices& fixed = {});

}  // namespace chorda
