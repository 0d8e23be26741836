#pragma once

#include "transform/faces/face.hpp"
#include "verify/verifier.hpp"

namespace chorda {

/// A chain of reducing certificates, rechecked exactly on a problem's own data, and the claims that rest on it.
class FaceProof {
public:
    /// The problem must outlive it.
    FaceProof(const Problem& problem, std::shared_ptr<const FaceChain> chain);

    bool is_of(const std::shared_ptr<const FaceChain>& chain) const { return chain == chain_; }

    /// The first link that proves nothing, counted from 1, or else zero.
    Index broken_link() const { return broken_link_; }

    /// Adds multiples of the links to a point until it lies in its cones, apart from a share of the tolerance. That
    /// needs no proof: the ordinary tests judge what comes of it.
    std::optional<Point> lift(Point point, Status claim, double tolerance) const;

    /// The tests on the face. The verdict's point carries the chain.
    Verdict verify(Point point, Status claim, double tolerance, bool is_rough);

private:
    bool lift_along(Index link, double margin, Point& point) const;

    std::shared_ptr<const FaceChain> chain_;
    CertificateSpace space_;
    std::vector<Face> faces_;        // before each link, and after the last
    std::vector<Indices> narrowed_;  // the cones, by link
    Index broken_link_ = 0;
    std::unique_ptr<Transform> restriction_;
    std::optional<Verifier> on_face_;
};

}  // namespace chorda
