#pragma once

#include "transform/pipeline.hpp"

namespace chorda {

// The stages whose transforms need no header of their own. Each is in the file of its name.

/// Replaces each cone of a kind by its embedding in a simpler one (cones/rules.hpp). With G the embedding's map, the
/// cone's rows of A, b and s become GA, Gb and Gs, and a multiplier y of the result is G'y in the source. The variables
/// and the order of the cones stay.
Stage embed_cones(ConeKind kind);

/// Poses the dual of a problem that has a free variable for each entry of a PSD block. There the entries that no
/// constraint uses are zeros, so the block is sparse and can be decomposed. Null when the dual would not be smaller.
std::unique_ptr<Transform> dualize_matrix_variables(const Problem& problem);

/// Poses the dual with the slack as its dual matrix, and no equations, for a problem whose every variable can be read
/// off an entry of the slack, as in a moment relaxation. Null for any other, and for one with sparse blocks or a P.
std::unique_ptr<Transform> dualize_slack(const Problem& problem);

/// Poses the dual as it stands, with a variable for each row. None of the three takes a box cone.
std::unique_ptr<Transform> dualize(const Problem& problem);

/// The decomposed problem as an ordinary one: a whole PSD cone per clique, and a new free variable for each entry of
/// each separator, which moves slack between a clique and its parent (Kim, Kojima, Mevissen and Yamashita, "Exploiting
/// sparsity in linear and nonlinear matrix inequalities via positive semidefinite matrix completion", the range-space
/// conversion). The source's variables come first, and the optimum is the same.
/// Points must be in the source's layout. Null for a problem without clique trees.
std::unique_ptr<Transform> split_cliques(const Problem& problem);

/// The dual of the decomposed problem: the entries of y on the chordal pattern are its variables, and each clique of
/// them is a whole PSD cone (the same paper's domain-space conversion). No equations tie the cliques together, and the
/// normal equations are as sparse as the clique tree, as in Zhang and Lavaei, "Sparse semidefinite programs with
/// guaranteed near-linear time complexity via dualized clique tree conversion". Null for a problem without clique
/// trees.
std::unique_ptr<Transform> dualize_cliques(const Problem& problem);

/// Puts the equations first, then the inequalities, and then the other cones in their order. Points must be in the
/// source's layout, and their slack may be empty. Null for a problem that is in that order.
std::unique_ptr<Transform> sort_cones(const Problem& problem);

}  // namespace chorda
