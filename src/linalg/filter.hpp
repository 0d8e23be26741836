#pragma once

#include "base/types.hpp"

namespace chorda {

/// out[i] = Σ taps[k] in[i + k stride], added to what `out` holds if `adds`.
void filter(Span out, const double* in, ConstSpan taps, Index stride, bool adds);

}  // namespace chorda
