#pragma once

#include "cones/cone.hpp"

namespace chorda {

// Exact Euclidean projections, in place. A PSD block must be stored whole.

void project(const Cone& cone, Span values);
void project_on_dual(const Cone& cone, Span values);

/// The dual cone. The dual of a zero cone (all of space) and of a box cone has no description here.
Cone dual_of(Cone cone);

// One for each kind, in a file each.
void project_second_order(Span values);
void project_exponential(Span values);
void project_power(double exponent, Span values);
void project_box(ConstSpan lower, ConstSpan upper, Span values);
void project_psd(Index order, Span packed);
void project_complex_psd(Index order, Span packed);

}  // namespace chorda
