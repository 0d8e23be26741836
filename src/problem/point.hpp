#pragma once

#include <map>

#include "linalg/dense_matrix.hpp"
#include "problem/face_chain.hpp"
#include "problem/layout.hpp"

namespace chorda {

/// What a point stands for. A ray is a direction, so b and c play no part in carrying it back.
enum class PointKind {
    optimum,     ///< x, y and s, or an iterate on its way to them
    primal_ray,  ///< y, which proves the problem infeasible
    dual_ray,    ///< x with s, which proves it unbounded
};

/// A primal-dual point, or a ray. In a warm start, a part that is not given is empty.
struct Point {
    Vector x;
    Vector y;
    Vector s;
    LayoutPtr layout;  ///< of y and s; it may hold more PSD positions than the problem's

    /// By cone, for the PSD blocks whose dual matrix is known as R R'. Each holds R', so a column per vertex.
    std::map<Index, DenseMatrix> factors;

    /// False when a block's Cholesky factor would not fit in memory, and a Lanczos bound has shown it to be PSD
    /// instead.
    bool proved = true;

    /// Null for an ordinary point. Otherwise one side lies in the face that this proves, and the other need be in its
    /// cones only on that face.
    std::shared_ptr<const FaceChain> faces;
};

}  // namespace chorda
