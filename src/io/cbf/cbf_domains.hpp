#pragma once

#include "io/cbf/cbf_model.hpp"
#include "io/row_target.hpp"

namespace chorda {

CbfDomain dual_of(CbfDomain domain);

/// Adds the cones, and any extra variables, that make up a domain, and appends a target for each of its scalars.
void add_domain(const CbfDomain& domain, ProblemBuilder& builder, std::vector<RowTarget>& targets);

}  // namespace chorda
