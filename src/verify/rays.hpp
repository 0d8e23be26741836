#pragma once

#include "verify/verifier.hpp"

namespace chorda {

/// Decides whether y (with `primal`) or x proves infeasibility.
///
/// A small residual shows only that any feasible point is far away, as in the chain x_{k+1} ≥ 10 x_k. So the ray is
/// sharpened: its noise is cleared, and least-squares steps take out what is left of its residual. It is a proof only
/// if it then holds to nine digits in natural units, and its terms cancel. With `is_rough` it need not pass the plain
/// test as it is given.
Verdict verify_ray(const NaturalProblem& natural, Point ray, bool primal, bool is_rough);

}  // namespace chorda
