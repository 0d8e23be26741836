#pragma once

#include "engines/admm/normal_equations.hpp"
#include "problem/share.hpp"

namespace chorda {

/// The normal equations of a problem that is spread over ranks. `system` is this rank's part. The ranks' right sides
/// add up to the whole one, and each gets x at all its columns. Every rank makes the same calls.
std::unique_ptr<NormalEquations> share_equations(const NormalEquations::System& system, const Share& share,
                                                 const std::string& choice);

}  // namespace chorda
