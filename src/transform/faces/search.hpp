#pragma once

#include "transform/faces/face.hpp"
#include "transform/presolve/presolve.hpp"

namespace chorda {

/// Restricts one side of a problem to the face that its certificates prove, or concludes that it is infeasible.
std::unique_ptr<Transform> reduce_faces(const Problem& problem, const PresolveOptions& options);

/// Whether signs suggest a face that `reduce_faces` leaves alone unless the result is for the interior-point method.
bool suggests_dense_face(const Problem& problem);

/// The links that signs alone find for one side.
FaceChain chain_by_signs(const Problem& problem, bool of_slack);

// The searches only propose links, and Face::examine decides.

/// Each link is one variable, or one row less the rows that name its variables, whose signs allow it to be
/// semidefinite (Zhu, Pataki and Tran-Dinh, "Sieve-SDP: a simple facial reduction algorithm to preprocess semidefinite
/// programs"). Those that have more entries off the diagonal than `most_off_diagonal` are left out.
std::vector<std::pair<Index, FaceChain::Link>> propose_by_signs(const CertificateSpace& space, const Face& face,
                                                                const std::vector<bool>& is_spent,
                                                                Index most_off_diagonal);

/// A link whose matrix is diagonal on the face, or diagonally dominant, from a linear program (Permenter and Parrilo,
/// "Partial facial reduction: simplified, equivalent SDPs via approximations of the PSD cone"). Empty if there is none.
/// Takes its predicted seconds from the budget, and does not begin what that cannot pay for.
FaceChain::Link propose_by_program(const CertificateSpace& space, const Face& face, bool is_dominant,
                                   const PresolveOptions& options, double& budget);

}  // namespace chorda
