#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// Replaces each cone of a kind by its embedding in a simpler one (cones/rules.hpp). With G the embedding's map, the
/// cone's rows of A, b and s become GA, Gb and Gs, and a multiplier y of the result is G'y in the source. The variables
/// and the order of the cones stay.
Stage embed_cones(ConeKind kind);

}  // namespace chorda
