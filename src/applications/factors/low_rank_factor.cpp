#include "applications/factors/low_rank_factor.hpp"

#include "base/error.hpp"
#include "base/memory.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

template <typename T>
DenseMatrix principal_part(const DenseMatrix& parts, double threshold) {
    Dense<T> factor(parts.rows / Packed<T>::parts, parts.columns);
    std::ranges::copy(parts.values, reinterpret_cast<double*>(factor.data()));
    Dense<T> axes;
    outer_product(axes, factor);
    SymmetricEigen eigen;
    const ConstSpan values = eigen.decompose(axes);
    const Index rank = std::ranges::count_if(values, [&](double value) { return value > threshold * values.back(); });
    Dense<T> kept(axes.rows, rank);
    for (Index k = 0; k < rank; ++k) std::ranges::copy(axes.column(axes.rows - 1 - k), kept.column(k).begin());
    Dense<T> turned;
    multiply(turned, kept, Form::transposed, factor, Form::plain);
    DenseMatrix result(Packed<T>::parts * rank, parts.columns);
    copy(parts_of(turned.values), result.values);
    return result;
}

// A slack is zero off its pattern, and not free there, so it is factored whole.
DenseMatrix slack_factor(const Point& point, Index cone) {
    const Cone& block = point.layout->cone(cone);
    constexpr double bytes_per_row = 80;
    require_memory(bytes_per_row * static_cast<double>(block.whole().size),
                   fmt::format("the factor of a slack of order {}", block.order));
    const ConstSpan values = point.layout->part(point.s, cone);
    Point alone{.layout = make_layout({block.whole()})};
    alone.y = transfer(Vector(values.begin(), values.end()), Layout({block}), *alone.layout);
    return dual_factor(alone, 0);
}

}  // namespace

DenseMatrix low_rank_factor(const Point& point, Index cone, bool of_slack, double threshold) {
    if (!(threshold >= 0 && threshold < 1))
        fail("the threshold for the rank is {}; it must be at least 0 and below 1", threshold);
    const DenseMatrix factor = of_slack ? slack_factor(point, cone) : dual_factor(point, cone);
    if (factor.values.empty()) return {0, point.layout->cone(cone).order};
    return with_entry_type(point.layout->cone(cone),
                           [&]<typename T>(T) { return principal_part<T>(factor, threshold); });
}

double rank_threshold(double error) {
    constexpr double growth = 100, least = 1e-6, most = 1e-3;
    return error >= 0 ? std::clamp(growth * error, least, most) : least;
}

}  // namespace chorda
