#pragma once

#include "transform/dualize.hpp"
#include "transform/embed_cones.hpp"
#include "transform/pipeline.hpp"

namespace chorda {

/// The rewritings that come before every engine's own. A box becomes inequalities, which every engine takes and which
/// can be scaled one by one. The problem must outlive the result.
inline Pipeline presolve(const Problem& problem) {
    return {problem, {embed_cones(ConeKind::box), dualize_matrix_variables}};
}

}  // namespace chorda
