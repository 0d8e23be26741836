#include <algorithm>

#include "base/aligned_vector.hpp"
#include "base/simd.hpp"
#include "base/threads.hpp"
#include "base/watch.hpp"
#include "cones/psd/schur_block.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cones/psd/schur_block_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

constexpr Index lanes = SchurBlock::lanes;
using Lanes = double __attribute__((vector_size(lanes * sizeof(double)), may_alias));

struct Workspace {
    DenseMatrix left;
    DenseMatrix right;
    DenseMatrix product;
    AlignedVector<double> left_lanes;  // by vertex, then column, then lane
    AlignedVector<double> right_lanes;
    AlignedVector<double> values;  // G + G' by position, then lane
};

void combine_columns(double* out, const DenseMatrix& dense, const SparseMatrix& sparse, Index column) {
    const Index rows = dense.rows;
    std::fill_n(out, rows, 0.0);
    for (Index k = sparse.start[column]; k < sparse.start[column + 1]; ++k) {
        const double* source = dense.data() + sparse.row[k] * rows;
        const double factor = sparse.value[k];
#pragma omp simd
        for (Index i = 0; i < rows; ++i) out[i] += factor * source[i];
    }
}

void evaluate_narrow(const SchurBlock& block, std::span<const SchurBlock::Constraint> batch,
                     const DenseMatrix& s_inverse, const DenseMatrix& y, Workspace& work) {
    Index width = 0;
    for (const auto& one : batch) width = std::max(width, one.width <= SchurBlock::widest_narrow ? one.width : 0);
    work.left.reshape(block.order, 1);
    const auto spread = [&](AlignedVector<double>& target, const DenseMatrix& dense, const SparseMatrix& factor) {
        target.assign(block.order * width * lanes, 0.0);
        for (Index lane = 0; lane < length(batch); ++lane) {
            for (Index j = 0; batch[lane].width <= width && j < batch[lane].width; ++j) {
                combine_columns(work.left.data(), dense, factor, batch[lane].first_column + j);
                for (Index i = 0; i < block.order; ++i) target[(i * width + j) * lanes + lane] = work.left.values[i];
            }
        }
        return reinterpret_cast<const Lanes*>(target.data());
    };
    const Lanes* left = spread(work.left_lanes, s_inverse, block.u);
    const Lanes* right = spread(work.right_lanes, y, block.v);
    auto* values = reinterpret_cast<Lanes*>(at_least(work.values, batch[0].positions * lanes));
    for (Index k = 0; k < batch[0].positions; ++k) {
        const Index row = block.positions[k].row * width;
        const Index column = block.positions[k].column * width;
        Lanes below{};
        Lanes above{};
        for (Index j = 0; j < width; ++j) {
            below += left[row + j] * right[column + j];
            above += left[column + j] * right[row + j];
        }
        values[k] = below + above;
    }
}

void evaluate_wide(const SchurBlock& block, const SchurBlock::Constraint& one, const DenseMatrix& s_inverse,
                   const DenseMatrix& y, Index lane, Workspace& work) {
    multiply_sparse(work.left, s_inverse, block.u, one.first_column, one.width);
    multiply_sparse(work.right, y, block.v, one.first_column, one.width);
    const bool dense = block.prefers_dense_product(one);
    if (dense) multiply(work.product, work.left, Form::plain, work.right, Form::transposed);
    for (Index j = 0; j < (dense ? 1 : one.width); ++j) {
        for (Index k = 0; k < one.positions; ++k) {
            const auto [column, row] = block.positions[k];
            work.values[k * lanes + lane] +=
                dense ? work.product(row, column) + work.product(column, row)
                      : work.left(row, j) * work.right(column, j) + work.left(column, j) * work.right(row, j);
        }
    }
}

// Every `teams`-th batch of columns of M, from the diagonal on.
void form_batches(const SchurBlock& block, Index team, Index teams, const DenseMatrix& s_inverse, const DenseMatrix& y,
                  double* element) {
    Workspace work;
    const Index count = length(block.constraints);
    const SparseMatrix& coefficients = block.coefficients;
    for (Index first = team * lanes; first < count; first += teams * lanes) {
        Watch::poll();
        const auto batch = std::span(block.constraints).subspan(first, std::min(lanes, count - first));
        evaluate_narrow(block, batch, s_inverse, y, work);
        for (Index lane = 0; lane < length(batch); ++lane) {
            if (batch[lane].width > SchurBlock::widest_narrow)
                evaluate_wide(block, batch[lane], s_inverse, y, lane, work);
        }
        const auto* values = reinterpret_cast<const Lanes*>(work.values.data());
        for (Index i = first; i < count; ++i) {
            Lanes even{};
            Lanes odd{};
            Index k = coefficients.start[i];
            for (; k + 1 < coefficients.start[i + 1]; k += 2) {
                even += coefficients.value[k] * values[coefficients.row[k]];
                odd += coefficients.value[k + 1] * values[coefficients.row[k + 1]];
            }
            if (k < coefficients.start[i + 1]) even += coefficients.value[k] * values[coefficients.row[k]];
            even += odd;
            const Index other = block.constraints[i].local;
            for (Index lane = 0; lane < std::min(length(batch), i - first + 1); ++lane) {
                element[packed_index(count, std::max(other, batch[lane].local), std::min(other, batch[lane].local))] =
                    even[lane];
            }
        }
    }
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

void SchurBlock::form(const DenseMatrix& s_inverse, const DenseMatrix& y, Span element) const {
    const Index teams = std::min(thread_count(), length(constraints) / (4 * lanes) + 1);
    parallel_for(teams, [&](Index team) {
        CHORDA_DISPATCH(form_batches)(*this, team, teams, s_inverse, y, element.data());
    });
}

void multiply_sparse(DenseMatrix& c, const DenseMatrix& dense, const SparseMatrix& sparse, Index first, Index count) {
    const Index entries = sparse.start[first + count] - sparse.start[first];
    if (dense.rows > 16 && 8 * entries > sparse.rows * count) {
        DenseMatrix full(sparse.rows, count);
        for (Index j = 0; j < count; ++j) {
            for (Index k = sparse.start[first + j]; k < sparse.start[first + j + 1]; ++k)
                full(sparse.row[k], j) = sparse.value[k];
        }
        return multiply(c, dense, Form::plain, full, Form::plain);
    }
    c.reshape(dense.rows, count);
    const auto combine = CHORDA_DISPATCH(combine_columns);
    const Index teams = entries * dense.rows > 100'000 ? thread_count() : 1;
    parallel_for(teams, [&](Index team) {
        for (Index j = count * team / teams; j < count * (team + 1) / teams; ++j)
            combine(c.column(j).data(), dense, sparse, first + j);
    });
}

}  // namespace chorda
#endif
