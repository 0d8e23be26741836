#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// The decomposed problem as an ordinary one: a whole PSD cone per clique, and a new free variable for each entry of
/// each separator, which moves slack between a clique and its parent (Kim, Kojima, Mevissen and Yamashita, "Exploiting
/// sparsity in linear and nonlinear matrix inequalities via positive semidefinite matrix completion", the range-space
/// conversion). The source's variables come first, and the optimum is the same.
/// Points must be in the source's layout. Null for a problem without clique trees.
std::unique_ptr<Transform> split_cliques(const Problem& problem);

}  // namespace chorda
