#pragma once

#include "base/types.hpp"

namespace chorda {

double dot(ConstSpan left, ConstSpan right);

/// The 2-norm, free of overflow and underflow.
double norm(ConstSpan values);

double max_abs(ConstSpan values);
bool all_finite(ConstSpan values);

/// target += factor * source
void add_scaled(Span target, double factor, ConstSpan source);
void scale(Span values, double factor);
void fill(Span values, double value);
void copy(ConstSpan source, Span target);

/// Entry by entry.
Vector product(ConstSpan left, ConstSpan right);
Vector quotient(ConstSpan left, ConstSpan right);

}  // namespace chorda
