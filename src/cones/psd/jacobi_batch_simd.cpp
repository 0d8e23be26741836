#include "cones/psd/jacobi_batch.hpp"

#include <algorithm>
#include <cmath>

#include "base/simd.hpp"
#include "cones/cone.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cones/psd/jacobi_batch_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<double> d;
using Lanes = hn::Vec<decltype(d)>;
constexpr Index lanes = hn::MaxLanes(d);

// One-sided Jacobi finds singular values, and cannot tell λ from -λ. Each matrix is scaled to a Frobenius norm of one
// and shifted by this much, which makes it positive definite with a condition number of at most 9.
constexpr double shift = 1.25;
constexpr int most_sweeps = 20;

Index lane_count() { return lanes; }

// Division and square root would take longer than the rotation that they set up. The argument must fit in a float.
HWY_INLINE Lanes inverse_root(Lanes value) {
    if constexpr (lanes < 4) return hn::Set(d, 1.0) / hn::Sqrt(value);
    Lanes root = hn::PromoteTo(d, hn::ApproximateReciprocalSqrt(hn::DemoteTo(hn::Rebind<float, decltype(d)>(), value)));
    const Lanes half = hn::Set(d, 0.5);
    for (int newton = 0; newton < (lanes == 8 ? 2 : 3); ++newton) {
        root = hn::MulAdd(root, hn::NegMulAdd(half * value * root, root, half), root);
    }
    return root;
}

HWY_INLINE Lanes column_product(const Lanes* left, const Lanes* right, Index order) {
    Lanes even = hn::Zero(d);
    Lanes odd = order % 2 == 1 ? left[order - 1] * right[order - 1] : hn::Zero(d);
    for (Index i = 0; i + 1 < order; i += 2) {
        even = hn::MulAdd(left[i], right[i], even);
        odd = hn::MulAdd(left[i + 1], right[i + 1], odd);
    }
    return even + odd;
}

// The first `columns` columns of C = A B, for a symmetric A. Tiles at the edges repeat the last row or column.
void multiply_lanes(Lanes* c, const Lanes* a, const Lanes* b, Index order, Index columns) {
    constexpr Index tile = lanes == 8 ? 4 : 3;
    for (Index first_column = 0; first_column < columns; first_column += tile) {
        for (Index first_row = 0; first_row < order; first_row += tile) {
            Index row[tile];
            Index column[tile];
            Lanes sum[tile][tile];
            for (Index k = 0; k < tile; ++k) {
                row[k] = std::min(first_row + k, order - 1);
                column[k] = std::min(first_column + k, columns - 1) * order;
                for (Lanes& value : sum[k]) value = hn::Zero(d);
            }
            for (Index l = 0; l < order; ++l) {
                for (Index j = 0; j < tile; ++j) {
                    for (Index i = 0; i < tile; ++i) {
                        sum[j][i] = hn::MulAdd(a[row[i] * order + l], b[column[j] + l], sum[j][i]);
                    }
                }
            }
            for (Index j = 0; j < tile; ++j) {
                for (Index i = 0; i < tile; ++i) c[column[j] + row[i]] = sum[j][i];
            }
        }
    }
}

// One row-cyclic sweep. Pairs with the same p + q are independent, so taking them together hides the latency of their
// angles. Each rotation puts the longer column first, which sorts the columns.
void sweep(Lanes* g, Lanes* squares, Lanes* angles, Index order) {
    for (Index j = 0; j < order; ++j) squares[j] = column_product(g + j * order, g + j * order, order);
    for (Index sum = 1; sum < 2 * order - 2; ++sum) {
        const Index first = std::max<Index>(0, sum - order + 1);
        for (Index p = first; 2 * p < sum; ++p)
            angles[2 * p] = column_product(g + p * order, g + (sum - p) * order, order);
        for (Index p = first; 2 * p < sum; ++p) {
            const Lanes twice = angles[2 * p] + angles[2 * p];
            const Lanes gap = squares[p] - squares[sum - p];
            const Lanes size = hn::Abs(gap) + hn::Set(d, 1e-17);
            const Lanes radius_squared = hn::MulAdd(size, size, twice * twice);
            const Lanes radius = radius_squared * inverse_root(radius_squared);
            const Lanes large = radius + size;
            const Lanes unit = inverse_root(hn::MulAdd(large, large, twice * twice));
            const auto exchange = gap < hn::Zero(d);
            angles[2 * p] = hn::IfThenElse(exchange, twice, large) * unit;
            angles[2 * p + 1] = hn::IfThenElse(exchange, large, twice) * unit;
            const Lanes total = squares[p] + squares[sum - p];
            squares[p] = hn::Set(d, 0.5) * (total + radius);
            squares[sum - p] = total - squares[p];
        }
        for (Index p = first; 2 * p < sum; ++p) {
            const Lanes cosine = angles[2 * p];
            const Lanes sine = angles[2 * p + 1];
            Lanes* left = g + p * order;
            Lanes* right = g + (sum - p) * order;
            for (Index i = 0; i < order; ++i) {
                const Lanes value = left[i];
                left[i] = hn::MulAdd(sine, right[i], cosine * value);
                right[i] = hn::NegMulAdd(sine, value, cosine * right[i]);
            }
        }
    }
}

// Turns the columns of G into eigenvectors and their lengths into eigenvalues. Returns how many columns it takes to
// hold the positive eigenvalues of every lane.
Index normalize(const Lanes* g, Lanes* vectors, Lanes* eigenvalues, Index order) {
    Index rank = 0;
    for (Index j = 0; j < order; ++j) {
        const Lanes squared = column_product(g + j * order, g + j * order, order);
        const Lanes unit = inverse_root(squared);
        for (Index i = 0; i < order; ++i) vectors[j * order + i] = g[j * order + i] * unit;
        eigenvalues[j] = squared * unit;
        if (!hn::AllFalse(d, eigenvalues[j] > hn::Set(d, shift))) rank = j + 1;
    }
    return rank;
}

// The residual of the leading eigenpairs bounds the error of the projection, whatever the gaps (Goulart, Nakatsukasa
// and Rontsis, "Accuracy of approximate projection to the semidefinite cone").
Lanes squared_residual(const Lanes* products, const Lanes* vectors, const Lanes* eigenvalues, Index order,
                       Index count) {
    Lanes total = hn::Zero(d);
    for (Index j = 0; j < count; ++j) {
        Lanes sum = hn::Zero(d);
        for (Index i = j * order; i < (j + 1) * order; ++i) {
            const Lanes difference = hn::NegMulAdd(eigenvalues[j], vectors[i], products[i]);
            sum = hn::MulAdd(difference, difference, sum);
        }
        total = total + sum;
    }
    return total;
}

// Expands the packed lower triangles into scaled and shifted matrices, and returns their norms.
Lanes expand(const Lanes* packed, Lanes* matrix, Index order) {
    const Index size = triangle_size(order);
    Lanes largest = hn::Set(d, 1e-300);
    for (Index k = 0; k < size; ++k) largest = hn::Max(largest, hn::Abs(packed[k]));
    const Lanes shrink = hn::Set(d, 1.0) / largest;
    Lanes squares = hn::Set(d, 1e-10);
    for (Index k = 0; k < size; ++k) squares = hn::MulAdd(packed[k] * shrink, packed[k] * shrink, squares);
    const Lanes norm = hn::Max(largest * hn::Sqrt(squares), largest);
    const Lanes unit = hn::Set(d, 1.0) / norm;
    const Lanes off_diagonal = unit * hn::Set(d, 1 / sqrt2);
    for (Index j = 0; j < order; ++j) {
        matrix[j * order + j] = hn::MulAdd(*packed++, unit, hn::Set(d, shift));
        for (Index i = j + 1; i < order; ++i) matrix[j * order + i] = matrix[i * order + j] = *packed++ * off_diagonal;
    }
    return norm;
}

void rebuild(Lanes* packed, Lanes* factor, const Lanes* vectors, const Lanes* eigenvalues, Lanes norm, Index order,
             Index rank) {
    for (Index r = 0; r < rank; ++r) {
        const Lanes weight = hn::Sqrt(hn::Max(eigenvalues[r] - hn::Set(d, shift), hn::Zero(d)));
        for (Index i = 0; i < order; ++i) factor[i * rank + r] = vectors[r * order + i] * weight;
    }
    const Lanes off_diagonal = norm * hn::Set(d, sqrt2);
    for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) {
            *packed++ = column_product(factor + i * rank, factor + j * rank, rank) * (i == j ? norm : off_diagonal);
        }
    }
}

// Columns that were not checked may hide a positive eigenvalue. They do not if twice the projection, less the matrix,
// is positive definite up to a margin. This elimination takes a sixth of the work of checking them.
bool rest_is_negative(const Lanes* packed, const Lanes* matrix, Lanes* rest, Lanes norm, Lanes margin, Index order) {
    const Lanes diagonal = hn::Set(d, 2.0) / norm;
    const Lanes off_diagonal = hn::Set(d, sqrt2) / norm;
    for (Index j = 0; j < order; ++j) {
        Lanes* own = rest + j * order;  // a row of the Cholesky factor
        own[j] = hn::MulAdd(*packed++, diagonal, hn::Set(d, shift) - matrix[j * order + j]) + margin;
        const Lanes pivot = own[j] - column_product(own, own, j);
        if (!hn::AllTrue(d, pivot > hn::Set(d, 1e-30))) return false;
        const Lanes unit = inverse_root(pivot);
        for (Index i = j + 1; i < order; ++i) {
            const Lanes entry = hn::MulSub(*packed++, off_diagonal, matrix[j * order + i]);
            rest[i * order + j] = (entry - column_product(rest + i * order, own, j)) * unit;
        }
    }
    return true;
}

// `space` starts with the interleaved packed matrices, and has room for three square ones and three columns.
bool project_lanes(double* space, double* kept_vectors, Index order, double allowed_error) {
    auto* packed = reinterpret_cast<Lanes*>(space);
    auto* vectors = reinterpret_cast<Lanes*>(kept_vectors);
    Lanes* g = packed;  // the input is not needed once it is expanded
    Lanes* matrix = g + order * order;
    Lanes* products = matrix + order * order;
    Lanes* eigenvalues = products + order * order;
    const Lanes norm = expand(packed, matrix, order);
    const Lanes allowed = hn::Max(hn::Set(d, allowed_error) / norm, hn::Set(d, 2e-15 * static_cast<double>(order)));
    for (int round = 0; round < most_sweeps; ++round) {
        // Each sweep starts from a fresh product, which also removes what is left of V's non-orthogonality.
        multiply_lanes(g, matrix, vectors, order, order);
        sweep(g, eigenvalues, eigenvalues + order, order);
        const Index rank = normalize(g, vectors, eigenvalues, order);
        const Index checked = round == 0 ? rank : order;
        multiply_lanes(products, matrix, vectors, order, checked);
        if (hn::AllTrue(d, squared_residual(products, vectors, eigenvalues, order, checked) <= allowed * allowed)) {
            rebuild(packed, products, vectors, eigenvalues, norm, order, rank);
            const Lanes margin = allowed * hn::Set(d, 2 / std::sqrt(static_cast<double>(order)));
            if (checked == order || rest_is_negative(packed, matrix, products, norm, margin, order)) return true;
        }
    }
    return false;
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

Index JacobiBatch::capacity() { return CHORDA_DISPATCH(lane_count)(); }

JacobiBatch::JacobiBatch(std::vector<Member> members) : members_(std::move(members)) {
    for (const Member& member : members_) {
        order_ = std::max(order_, member.order);
        ranges_.push_back({member.first_row, triangle_size(member.order)});
    }
    forget();
}

void JacobiBatch::forget() {
    vectors_.assign(order_ * order_ * capacity(), 0.0);
    for (Index j = 0; j < order_; ++j) std::fill_n(&vectors_[(j * order_ + j) * capacity()], capacity(), 1.0);
}

void JacobiBatch::project(Span values, double accuracy, ProjectionWorkspace& work) {
    const Index stride = capacity();
    double* space = at_least(work.lanes, 3 * order_ * (order_ + 1) * stride);
    const auto for_each_entry = [&](const auto& visit) {
        for (Index lane = 0; lane < length(members_); ++lane) {
            const auto [first_row, order] = members_[lane];
            double* own = &values[first_row];
            double* shared = space + lane;
            for (Index j = 0; j < order; ++j, shared += (order_ - order) * stride) {
                for (Index i = j; i < order; ++i, shared += stride) visit(*own++, *shared);
            }
        }
    };
    std::fill_n(space, triangle_size(order_) * stride, 0.0);
    for_each_entry([](double own, double& shared) { shared = own; });
    const double allowed_error = accuracy * std::sqrt(static_cast<double>(triangle_size(order_)));
    if (CHORDA_DISPATCH(project_lanes)(space, vectors_.data(), order_, allowed_error)) {
        for_each_entry([](double& own, double shared) { own = shared; });
        work.counts.jacobi += length(members_);
        return;
    }
    forget();
    for (const auto [first_row, order] : members_)
        work.exact.project(order, values.subspan(first_row, triangle_size(order)));
    work.counts.lapack += length(members_);
}

}  // namespace chorda
#endif
