#pragma once

#include "base/scalar.hpp"

namespace chorda {

double dot(ConstSpan left, ConstSpan right);

/// The 2-norm, free of overflow and underflow.
double norm(ConstSpan values);

double max_abs(ConstSpan values);
bool all_finite(ConstSpan values);

/// The median of the sizes that are not zero; zero when all are.
double median_size(ConstSpan values);

/// target += factor * source
void add_scaled(Span target, double factor, ConstSpan source);
void scale(Span values, double factor);
void fill(Span values, double value);
void copy(ConstSpan source, Span target);

/// Entry by entry.
Vector product(ConstSpan left, ConstSpan right);
Vector quotient(ConstSpan left, ConstSpan right);

// The same in double-double, where a norm needs no more digits than a double has.
DoubleDouble dot(ConstPreciseSpan left, ConstPreciseSpan right);
DoubleDouble dot(ConstSpan left, ConstPreciseSpan right);
double norm(ConstPreciseSpan values);
bool all_finite(ConstPreciseSpan values);
void add_scaled(PreciseSpan target, DoubleDouble factor, ConstPreciseSpan source);
void scale(PreciseSpan values, DoubleDouble factor);
void fill(PreciseSpan values, DoubleDouble value);
void copy(ConstPreciseSpan source, PreciseSpan target);

// For complex vectors that are stored as their real and imaginary parts in turn.

/// left · (i right), which is the imaginary part of Σ left conj(right).
inline double turned_dot(ConstSpan left, ConstSpan right) {
    double sum = 0;
    for (Index k = 0; k < length(left); k += 2) sum += left[k + 1] * right[k] - left[k] * right[k + 1];
    return sum;
}

/// target += factor i source
inline void add_turned(Span target, double factor, ConstSpan source) {
    for (Index k = 0; k < length(source); k += 2) {
        target[k] -= factor * source[k + 1];
        target[k + 1] += factor * source[k];
    }
}

}  // namespace chorda
