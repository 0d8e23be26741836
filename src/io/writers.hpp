#pragma once

#include "io/text/output_file.hpp"
#include "problem/problem.hpp"

namespace chorda {

// One writer per format. None takes a quadratic objective.

/// Takes nonnegative, PSD and complex PSD cones, and no constant.
void write_sdpa(OutputFile& output, const Problem& problem);

/// Takes zero, nonnegative, second-order, PSD and complex PSD cones, and no constant. SeDuMi's primal is our dual.
void write_sedumi(OutputFile& output, const Problem& problem);

/// Takes all cones but box and complex PSD, and follows the problem's convention.
void write_cbf(OutputFile& output, const Problem& problem);

/// The matrix entry that a packed value came from. Of two that pack to the same value, it is the one with fewer digits,
/// so that 0.1 is written back as 0.1.
double unpacked_entry(double packed, Position position);

}  // namespace chorda
