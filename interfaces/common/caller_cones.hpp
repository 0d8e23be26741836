#pragma once

#include <chorda/chorda.h>

#include "problem/layout.hpp"

namespace chorda {

/// Checks that the cones have `rows` rows together. Every PSD block of the result is whole.
LayoutPtr copy_cones(const chorda_cones& cones, Index rows);

}  // namespace chorda
