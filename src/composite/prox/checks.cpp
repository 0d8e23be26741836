#include <cmath>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"

namespace chorda::composite {

void require_finite(ConstSpan values, std::string_view what) {
    for (Index i = 0; i < length(values); ++i) {
        if (!std::isfinite(values[i])) fail("entry {} of {} is {}; it must be finite", i, what, values[i]);
    }
}

double require_nonnegative(double value, std::string_view what) {
    if (!(value >= 0 && value < infinity)) fail("{} is {}; it must be finite and 0 or more", what, value);
    return value;
}

Index require_positive(Index count, std::string_view what) {
    if (count < 1) fail("{} is {}; it must be 1 or more", what, count);
    return count;
}

void require_size(Index size, Index wanted, std::string_view what) {
    if (size != any_size && wanted != any_size && size != wanted) {
        fail("{} has the size {}, where {} is needed", what, size, wanted);
    }
}

void require_given(const void* piece, std::string_view what) {
    if (piece == nullptr) fail("{} is missing", what);
}

}  // namespace chorda::composite
