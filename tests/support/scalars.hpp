#pragma once

#include "support/numerics.hpp"

// Plain loops over any type of entry, to check the kernels against.
namespace chorda::testing {

template <typename T>
inline constexpr double rounding_in = std::is_same_v<T, float>          ? 1e-7
                                      : std::is_same_v<T, DoubleDouble> ? 1e-31
                                                                        : 1e-16;

template <typename T>
T random_entry(Random& random) {
    if constexpr (is_complex<T>) {
        const double real = random.symmetric();
        return {real, random.symmetric()};
    } else {
        return static_cast<T>(random.symmetric()) / static_cast<T>(3);
    }
}

template <typename T>
Dense<T> random_dense(Index rows, Index columns, Random& random) {
    Dense<T> matrix(rows, columns);
    for (T& value : matrix.values) value = random_entry<T>(random);
    return matrix;
}

/// Symmetric or Hermitian, with a dominant diagonal.
template <typename T>
Dense<T> random_definite(Index order, Random& random) {
    Dense<T> matrix = random_dense<T>(order, order, random);
    for (Index j = 0; j < order; ++j) matrix(j, j) = static_cast<RealOf<T>>(static_cast<double>(order));
    mirror_lower(matrix);
    return matrix;
}

template <typename T>
Dense<T> plain_product(const Dense<T>& a, const Dense<T>& b) {
    Dense<T> c(a.rows, b.columns);
    for (Index j = 0; j < b.columns; ++j) {
        for (Index k = 0; k < a.columns; ++k) {
            for (Index i = 0; i < a.rows; ++i) c(i, j) += a(i, k) * b(k, j);
        }
    }
    return c;
}

/// In units of the type's rounding; NaN counts as infinite.
template <typename T>
double roundings_between(const Dense<T>& left, const Dense<T>& right) {
    double largest = left.values.size() == right.values.size() ? 0 : infinity;
    for (Index k = 0; k < length(left.values) && largest < infinity; ++k) {
        const double difference = rounded(abs(left.values[k] - right.values[k]));
        largest = std::isnan(difference) ? infinity : std::max(largest, difference);
    }
    return largest / rounding_in<T>;
}

}  // namespace chorda::testing
