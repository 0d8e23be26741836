#pragma once

#include "transform/faces/face.hpp"
#include "transform/transform.hpp"

namespace chorda {

/// The problem on a face. Where y = V Z V', the slack need only have V'SV semidefinite. Where s lies in the face, it
/// gets equations that say so, and only V'YV need be semidefinite.
///
/// So a point that comes back has one side in its cones, and the other only on the face. It carries the chain, for the
/// verifier to lift it or to judge it there.
std::unique_ptr<Transform> restrict_to_face(const CertificateSpace& space, const Face& face,
                                            std::shared_ptr<const FaceChain> chain);

}  // namespace chorda
