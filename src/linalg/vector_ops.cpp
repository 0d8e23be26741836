#include "linalg/vector_ops.hpp"

#include <algorithm>
#include <cmath>

#include "base/threads.hpp"
#include "linalg/dense/columns.hpp"

namespace chorda {
namespace {

double short_dot(ConstSpan left, ConstSpan right) {
    constexpr Index ways = 8;  // independent sums hide the latency of the additions
    double sums[ways] = {};
    const Index size = length(left);
    Index i = 0;
    for (; i + ways <= size; i += ways) {
        for (Index k = 0; k < ways; ++k) sums[k] += left[i + k] * right[i + k];
    }
    double total = 0;
    for (; i < size; ++i) total += left[i] * right[i];
    for (const double sum : sums) total += sum;
    return total;
}

}  // namespace

double dot(ConstSpan left, ConstSpan right) {
    constexpr Index least_shared = 65536;
    if (length(left) < least_shared) return short_dot(left, right);
    return Chunks(length(left)).sum([&](Index begin, Index end) {
        return short_dot(left.subspan(begin, end - begin), right.subspan(begin));
    });
}

double norm(ConstSpan values) {
    const double squares = dot(values, values);
    if (std::isnan(squares) || (squares > 1e-280 && squares < 1e280)) return std::sqrt(squares);
    const double largest = max_abs(values);
    if (largest == 0 || std::isinf(largest)) return largest;
    double sum = 0;
    for (const double value : values) sum += square(value / largest);
    return largest * std::sqrt(sum);
}

double max_abs(ConstSpan values) {
    double largest = 0;
    for (const double value : values) largest = std::max(largest, std::abs(value));
    return largest;
}

bool all_finite(ConstSpan values) {
    return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

double median_size(ConstSpan values) {
    Vector sizes;
    for (const double value : values) {
        if (value != 0) sizes.push_back(std::abs(value));
    }
    if (sizes.empty()) return 0;
    const auto middle = sizes.begin() + (length(sizes) - 1) / 2;
    std::nth_element(sizes.begin(), middle, sizes.end());
    return *middle;
}

void add_scaled(Span target, double factor, ConstSpan source) {
    stream(length(target), [=](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) target[i] += factor * source[i];
    });
}

void scale(Span values, double factor) {
    for (double& value : values) value *= factor;
}

void fill(Span values, double value) {
    stream(length(values),
           [=](Index begin, Index end) { std::fill(values.begin() + begin, values.begin() + end, value); });
}

void copy(ConstSpan source, Span target) {
    stream(length(source), [=](Index begin, Index end) {
        std::copy(source.begin() + begin, source.begin() + end, target.begin() + begin);
    });
}

Vector product(ConstSpan left, ConstSpan right) {
    Vector result(left.size());
    std::transform(left.begin(), left.end(), right.begin(), result.begin(), std::multiplies<>());
    return result;
}

Vector quotient(ConstSpan left, ConstSpan right) {
    Vector result(left.size());
    std::transform(left.begin(), left.end(), right.begin(), result.begin(), std::divides<>());
    return result;
}

DoubleDouble dot(ConstPreciseSpan left, ConstPreciseSpan right) {
    DoubleDouble sum;
    Columns<DoubleDouble>::add_product(&sum, {left.data(), length(left), 1}, Form::transposed, right.data());
    return sum;
}

DoubleDouble dot(ConstSpan left, ConstPreciseSpan right) {
    DoubleDouble sum;
    for (Index i = 0; i < length(left); ++i) {
        if (left[i] != 0) sum += left[i] * right[i];
    }
    return sum;
}

double norm(ConstPreciseSpan values) { return std::sqrt(dot(values, values).high); }

bool all_finite(ConstPreciseSpan values) {
    return std::all_of(values.begin(), values.end(), [](DoubleDouble value) { return isfinite(value); });
}

void add_scaled(PreciseSpan target, DoubleDouble factor, ConstPreciseSpan source) {
    Columns<DoubleDouble>::add_product(target.data(), {source.data(), length(target), 1}, Form::plain, &factor);
}

void scale(PreciseSpan values, DoubleDouble factor) {
    for (DoubleDouble& value : values) value *= factor;
}

void fill(PreciseSpan values, DoubleDouble value) { std::fill(values.begin(), values.end(), value); }

void copy(ConstPreciseSpan source, PreciseSpan target) { std::copy(source.begin(), source.end(), target.begin()); }

}  // namespace chorda
