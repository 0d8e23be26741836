#include "cones/psd/jacobi_batch.hpp"

#include <algorithm>
#include <cmath>

#include "base/simd.hpp"
#include "cones/cone.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cones/psd/jacobi_batch_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cones/psd/lane_numbers.hpp"

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

using namespace across;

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

// One row-cyclic sweep. Pairs with the same p + q are independent, so taking them together hides the latency of their
// angles. Each rotation puts the longer column first, which sorts the columns.
template <typename E>
void sweep(E* g, Lanes* squares, E* angles, Index order) {
    for (Index j = 0; j < order; ++j) squares[j] = squared_norm(g + j * order, order);
    for (Index sum = 1; sum < 2 * order - 2; ++sum) {
        const Index first = std::max<Index>(0, sum - order + 1);
        for (Index p = first; 2 * p < sum; ++p)
            angles[2 * p] = inner_product(g + p * order, g + (sum - p) * order, order);
        for (Index p = first; 2 * p < sum; ++p) {
            const E twice = angles[2 * p] + angles[2 * p];
            const Lanes twice_squared = plus_square(all(0), twice);
            const Lanes gap = squares[p] - squares[sum - p];
            const Lanes size = hn::Abs(gap) + all(1e-17);
            const Lanes radius_squared = plus_square(twice_squared, size);
            const Lanes radius = radius_squared * inverse_root(radius_squared);
            const Lanes large = radius + size;
            const Lanes unit = inverse_root(plus_square(twice_squared, large));
            const auto exchange = gap < all(0);
            angles[2 * p] = either(exchange, twice, from_real<E>(large)) * unit;
            angles[2 * p + 1] = either(exchange, from_real<E>(large), conjugated(twice)) * unit;
            const Lanes total = squares[p] + squares[sum - p];
            squares[p] = all(0.5) * (total + radius);
            squares[sum - p] = total - squares[p];
        }
        for (Index p = first; 2 * p < sum; ++p) {
            const E cosine = angles[2 * p];
            const E sine = angles[2 * p + 1];
            const E other_cosine = conjugated(cosine);
            const E other_sine = zero<E>() - conjugated(sine);
            E* left = g + p * order;
            E* right = g + (sum - p) * order;
            for (Index i = 0; i < order; ++i) {
                const E value = left[i];
                left[i] = plus_product(cosine * value, sine, right[i]);
                right[i] = plus_product(other_cosine * right[i], other_sine, value);
            }
        }
    }
}

// Turns the columns of G into eigenvectors and their lengths into eigenvalues. Returns how many columns it takes to
// hold the positive eigenvalues of every lane.
template <typename E>
Index normalize(const E* g, E* vectors, Lanes* eigenvalues, Index order) {
    Index rank = 0;
    for (Index j = 0; j < order; ++j) {
        const Lanes squared = squared_norm(g + j * order, order);
        const Lanes unit = inverse_root(squared);
        for (Index i = 0; i < order; ++i) vectors[j * order + i] = g[j * order + i] * unit;
        eigenvalues[j] = squared * unit;
        if (!hn::AllFalse(d, eigenvalues[j] > all(shift))) rank = j + 1;
    }
    return rank;
}

// The residual of the leading eigenpairs bounds the error of the projection, whatever the gaps (Goulart, Nakatsukasa
// and Rontsis, "Accuracy of approximate projection to the semidefinite cone").
template <typename E>
Lanes squared_residual(const E* products, const E* vectors, const Lanes* eigenvalues, Index order, Index count) {
    Lanes total = all(0);
    for (Index j = 0; j < count; ++j) {
        Lanes sum = all(0);
        for (Index i = j * order; i < (j + 1) * order; ++i)
            sum = plus_square(sum, products[i] - vectors[i] * eigenvalues[j]);
        total = total + sum;
    }
    return total;
}

// Expands the packed lower triangles into scaled and shifted matrices, and returns their norms.
template <typename E>
Lanes expand(const Lanes* packed, E* matrix, Index order) {
    const Index size = order + parts<E> * triangle_size(order - 1);
    Lanes largest = all(1e-300);
    for (Index k = 0; k < size; ++k) largest = hn::Max(largest, hn::Abs(packed[k]));
    const Lanes shrink = all(1) / largest;
    Lanes squares = all(1e-10);
    for (Index k = 0; k < size; ++k) squares = plus_square(squares, packed[k] * shrink);
    const Lanes norm = hn::Max(largest * hn::Sqrt(squares), largest);
    const Lanes unit = all(1) / norm;
    const Lanes off_diagonal = unit * all(1 / sqrt2);
    for (Index j = 0; j < order; ++j) {
        matrix[j * order + j] = from_real<E>(hn::MulAdd(*packed++, unit, all(shift)));
        for (Index i = j + 1; i < order; ++i) {
            matrix[j * order + i] = take_entry<E>(packed) * off_diagonal;
            matrix[i * order + j] = conjugated(matrix[j * order + i]);
        }
    }
    return norm;
}

template <typename E>
void rebuild(Lanes* packed, E* factor, const E* vectors, const Lanes* eigenvalues, Lanes norm, Index order,
             Index rank) {
    for (Index r = 0; r < rank; ++r) {
        const Lanes weight = hn::Sqrt(hn::Max(eigenvalues[r] - all(shift), all(0)));
        for (Index i = 0; i < order; ++i) factor[i * rank + r] = vectors[r * order + i] * weight;
    }
    const Lanes off_diagonal = norm * all(sqrt2);
    for (Index j = 0; j < order; ++j) {
        *packed++ = squared_norm(factor + j * rank, rank) * norm;
        for (Index i = j + 1; i < order; ++i)
            put_entry(packed, inner_product(factor + j * rank, factor + i * rank, rank) * off_diagonal);
    }
}

// Columns that were not checked may hide a positive eigenvalue. They do not if twice the projection, less the matrix,
// is positive definite up to a margin. This elimination takes a sixth of the work of checking them.
template <typename E>
bool rest_is_negative(const Lanes* packed, const E* matrix, E* rest, Lanes norm, Lanes margin, Index order) {
    const Lanes diagonal = all(2) / norm;
    const Lanes off_diagonal = all(sqrt2) / norm;
    for (Index j = 0; j < order; ++j) {
        const E* own = rest + j * order;  // a row of the Cholesky factor
        const Lanes pivot =
            hn::MulAdd(*packed++, diagonal, all(shift) - real(matrix[j * order + j])) + margin - squared_norm(own, j);
        if (!hn::AllTrue(d, pivot > all(1e-30))) return false;
        const Lanes unit = inverse_root(pivot);
        for (Index i = j + 1; i < order; ++i) {
            const E entry = take_entry<E>(packed) * off_diagonal - matrix[j * order + i];
            rest[i * order + j] = (entry - inner_product(own, rest + i * order, j)) * unit;
        }
    }
    return true;
}

// `space` starts with the interleaved packed matrices, and has room for three square ones and three columns.
template <typename E>
bool project_as(double* space, double* kept_vectors, Index order, double allowed_error) {
    auto* packed = reinterpret_cast<Lanes*>(space);
    auto* vectors = reinterpret_cast<E*>(kept_vectors);
    auto* g = reinterpret_cast<E*>(space);  // the input is not needed once it is expanded
    E* matrix = g + order * order;
    E* products = matrix + order * order;
    E* angles = products + order * order;
    auto* eigenvalues = reinterpret_cast<Lanes*>(angles + 2 * order);
    const Lanes norm = expand(packed, matrix, order);
    const Lanes allowed = hn::Max(all(allowed_error) / norm, all(2e-15 * static_cast<double>(parts<E> * order)));
    for (int round = 0; round < most_sweeps; ++round) {
        // Each sweep starts from a fresh product, which also removes what is left of V's non-orthogonality.
        multiply_transposed(g, matrix, vectors, order, order);
        sweep(g, eigenvalues, angles, order);
        const Index rank = normalize(g, vectors, eigenvalues, order);
        const Index checked = round == 0 ? rank : order;
        multiply_transposed(products, matrix, vectors, order, checked);
        if (hn::AllTrue(d, squared_residual(products, vectors, eigenvalues, order, checked) <= allowed * allowed)) {
            rebuild(packed, products, vectors, eigenvalues, norm, order, rank);
            const Lanes margin = allowed * all(2 / std::sqrt(static_cast<double>(order)));
            if (checked == order || rest_is_negative(packed, matrix, products, norm, margin, order)) return true;
        }
    }
    return false;
}

bool project_lanes(const Cone& block, double* space, double* kept_vectors, double allowed_error) {
    return block.is_hermitian() ? project_as<ComplexLanes>(space, kept_vectors, block.order, allowed_error)
                                : project_as<Lanes>(space, kept_vectors, block.order, allowed_error);
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

Index JacobiBatch::capacity() { return CHORDA_DISPATCH(lane_count)(); }

JacobiBatch::JacobiBatch(std::vector<Member> members, ConeKind kind) : members_(std::move(members)), largest_{kind} {
    for (const Member& member : members_) {
        largest_ = largest_.of_order(std::max(largest_.order, member.order));
        ranges_.push_back({member.first_row, largest_.of_order(member.order).size});
    }
    forget();
}

void JacobiBatch::forget() {
    const Index order = largest_.order;
    const Index stride = largest_.parts() * capacity();
    vectors_.assign(order * order * stride, 0.0);
    for (Index j = 0; j < order; ++j) std::fill_n(&vectors_[(j * order + j) * stride], capacity(), 1.0);
}

void JacobiBatch::project(Span values, double accuracy, ProjectionWorkspace& work) {
    const Index stride = capacity();
    const Index parts = largest_.parts();
    double* space = at_least(work.lanes, 3 * largest_.order * (largest_.order + 1) * parts * stride);
    const auto for_each_entry = [&](const auto& visit) {
        for (Index lane = 0; lane < length(members_); ++lane) {
            const auto [first_row, order] = members_[lane];
            double* own = &values[first_row];
            double* shared = space + lane;
            for (Index j = 0; j < order; ++j, shared += parts * (largest_.order - order) * stride) {
                for (Index i = parts * (order - j - 1); i >= 0; --i, shared += stride) visit(*own++, *shared);
            }
        }
    };
    std::fill_n(space, largest_.size * stride, 0.0);
    for_each_entry([](double own, double& shared) { shared = own; });
    const double allowed_error = accuracy * std::sqrt(static_cast<double>(largest_.size));
    if (CHORDA_DISPATCH(project_lanes)(largest_, space, vectors_.data(), allowed_error)) {
        for_each_entry([](double& own, double shared) { own = shared; });
        work.counts.jacobi += length(members_);
        return;
    }
    forget();
    for (Index k = 0; k < length(members_); ++k)
        work.exact.project(largest_.of_order(members_[k].order), values.subspan(ranges_[k].first, ranges_[k].size));
    work.counts.lapack += length(members_);
}

}  // namespace chorda
#endif
