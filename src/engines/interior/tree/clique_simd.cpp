#include <algorithm>
#include <cmath>

#include "base/simd.hpp"
#include "engines/interior/tree/clique.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engines/interior/tree/clique_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

// Cliques are mostly of order 10 to 50, where a call of BLAS costs more than its arithmetic.

constexpr Index quad = Clique::lanes;
using Quad = double __attribute__((vector_size(quad * sizeof(double)), may_alias));

/// A matrix by columns that starts on a quad.
struct Block {
    double* data;
    Index stride;

    double& operator()(Index i, Index j) const { return data[i + j * stride]; }
    Block from(Index i, Index j) const { return {data + i + j * stride, stride}; }
    Quad* quads(Index j) const { return reinterpret_cast<Quad*>(data + j * stride); }
};

template <int height, int width>
HWY_INLINE void add_tile(Block c, double sign, Block a, Block b, Index depth) {
    Quad sums[width][height] = {};
    for (Index k = 0; k < depth; ++k) {
        for (int j = 0; j < width; ++j) {
            for (int i = 0; i < height; ++i) sums[j][i] += a.quads(k)[i] * b(j, k);
        }
    }
    for (int j = 0; j < width; ++j) {
        for (int i = 0; i < height; ++i) c.quads(j)[i] += sign * sums[j][i];
    }
}

/// C += sign A B' for a C with `width` columns and whole quads of rows.
template <int width>
HWY_INLINE void add_strip(Block c, double sign, Block a, Block b, Index rows, Index depth) {
    Index i = 0;
    for (; i + 3 * quad <= rows; i += 3 * quad) add_tile<3, width>(c.from(i, 0), sign, a.from(i, 0), b, depth);
    if (rows - i == 2 * quad) add_tile<2, width>(c.from(i, 0), sign, a.from(i, 0), b, depth);
    if (rows - i == quad) add_tile<1, width>(c.from(i, 0), sign, a.from(i, 0), b, depth);
}

enum class Part { whole, lower };

/// C += sign A B' in whole quads of rows and of columns.
HWY_NOINLINE void add_outer(Block c, double sign, Block a, Block b, Index rows, Index columns, Index depth, Part part) {
    constexpr Index cached_depth = 64;
    for (Index k = 0; k < depth; k += cached_depth) {
        for (Index j = 0; j < columns; j += quad) {
            const Index top = part == Part::lower ? j : 0;
            add_strip<quad>(c.from(top, j), sign, a.from(top, k), b.from(j, k), rows - top,
                            std::min(cached_depth, depth - k));
        }
    }
}

/// y += sign A x
HWY_INLINE void add_columns(double* y, double sign, Block a, double* x, Index rows, Index columns) {
    if (columns > 0) add_strip<1>({y, 0}, sign, a, {x, 1}, rows, columns);  // an empty A has no storage
}

/// y += sign A'x in whole quads of rows and of columns.
HWY_INLINE void add_dots(double* y, double sign, Block a, const double* x, Index rows, Index columns) {
    for (Index j = 0; j < columns; j += quad) {
        Quad sums[quad] = {};
        for (Index i = 0; i < rows / quad; ++i) {
            for (Index k = 0; k < quad; ++k) sums[k] += a.quads(j + k)[i] * reinterpret_cast<const Quad*>(x)[i];
        }
        const Quad left = __builtin_shufflevector(sums[0], sums[1], 0, 4, 2, 6) +
                          __builtin_shufflevector(sums[0], sums[1], 1, 5, 3, 7);
        const Quad right = __builtin_shufflevector(sums[2], sums[3], 0, 4, 2, 6) +
                           __builtin_shufflevector(sums[2], sums[3], 1, 5, 3, 7);
        *reinterpret_cast<Quad*>(y + j) += sign * (__builtin_shufflevector(left, right, 0, 1, 4, 5) +
                                                   __builtin_shufflevector(left, right, 2, 3, 6, 7));
    }
}

/// A clique's arrays. The rest are the free and the shared variables.
struct Parts {
    explicit Parts(Clique& clique)
        : basic(clique.shape().first_free()),
          rest(clique.shape().rest()),
          rotated_rows(clique.shape().rotated()),
          basic_columns{clique.front, basic + rest},
          coupling{clique.front + basic, basic + rest},
          reduced{clique.front + basic * (basic + rest), rest},
          basis{clique.structure->basis.data(), rest},
          rotation{clique.structure->rotation.data(), rotated_rows},
          variables(clique.work),
          rotated(variables + basic + rest),
          rows(rotated + rotated_rows) {}

    Index basic;
    Index rest;
    Index rotated_rows;
    Block basic_columns;
    Block coupling;  // their rows for the rest
    Block reduced;
    Block basis;
    Block rotation;
    double* variables;
    double* rotated;
    double* rows;
};

HWY_INLINE Clique& child_of(Clique& clique, Index distance) { return *(&clique - distance); }

void assemble_front(Clique& clique, const double* weights) {
    const Clique::Structure& terms = *clique.structure;
    const Clique::Shape shape = terms.shape;
    double* front = clique.front;
    std::fill_n(front, shape.front_size(), 0.0);
    for (Index k = 0; k < length(terms.slots); ++k) front[terms.slots[k]] += *weights++ * terms.slot_factors[k];
    Index begin = 0;
    for (const Index end : terms.row_ends) {
        for (; begin < end; ++begin) {
            double* column = front + shape.column_start(terms.row_places[begin]);
            const double factor = *weights * terms.row_values[begin];
            for (Index k = begin; k < end; ++k) column[terms.row_places[k]] += factor * terms.row_values[k];
        }
        ++weights;
    }
    for (const Index distance : terms.children) {
        const Clique& child = child_of(clique, distance);
        const Index first = child.shape().first_shared();
        const auto* places = child.structure->places_in_parent.data();
        for (Index j = 0; j < child.shape().shared; ++j) {
            const double* column = child.front + child.shape().column_start(first + j) + first;
            for (Index i = j; i < child.shape().shared; ++i) front[shape.slot(places[i], places[j])] += column[i];
        }
    }
}

// The factor keeps zeros on and above its diagonal, so that the solves can work in whole quads.
bool eliminate_free(Clique& clique, const Parts& parts) {
    const Block matrix = parts.reduced;
    const Index free = clique.shape().free;
    for (Index j = 0; j < free; ++j) {
        const Index top = j / quad * quad;
        const Index rows = parts.rest - top;
        if (j == top) {
            add_outer(matrix.from(j, j), -1, matrix.from(j, 0), matrix.from(j, 0), rows, quad, j, Part::whole);
        } else {
            add_strip<1>(matrix.from(top, j), -1, matrix.from(top, top), matrix.from(j, top), rows, j - top);
        }
        if (!(matrix(j, j) > 0 && matrix(j, j) < infinity)) return false;
        const double inverse = clique.inverse_pivots[j] = 1 / std::sqrt(matrix(j, j));
        for (Index i = top / quad; i < parts.rest / quad; ++i) matrix.quads(j)[i] *= inverse;
        for (Index i = top; i <= j; ++i) matrix(i, j) = 0;
    }
    const Index first = round_up(free, quad);
    const Block below = matrix.from(first, 0);
    add_outer(matrix.from(first, first), -1, below, below, parts.rest - first, parts.rest - first, free, Part::lower);
    return true;
}

bool factor_clique(Clique& clique, const double* weights, const Perturbation& perturbation) {
    assemble_front(clique, weights);
    const Parts parts(clique);
    const Index basic = clique.shape().basic;
    for (const Index place : clique.structure->variable_places)
        clique.front[clique.shape().slot(place, place)] += perturbation.floor;
    for (Index j = 0; j < parts.rest; ++j) parts.reduced(j, j) *= 1 + perturbation.relative;
    for (Index j = 0; j < basic; ++j) {
        parts.basic_columns(j, j) *= 1 + perturbation.relative;
        for (Index i = 0; i < j; ++i) parts.basic_columns(i, j) = parts.basic_columns(j, i);
    }
    // With b for the basic variables and r for the rest:  C = H_rb + T'H_bb,  reduced = H_rr + T'H_br + C T.
    add_outer(parts.reduced, 1, parts.basis, parts.coupling, parts.rest, parts.rest, basic, Part::lower);
    add_outer(parts.coupling, 1, parts.basis, parts.basic_columns, parts.rest, parts.basic, basic, Part::whole);
    add_outer(parts.reduced, 1, parts.coupling, parts.basis, parts.rest, parts.rest, basic, Part::lower);
    return eliminate_free(clique, parts);
}

void pass_up(Clique& clique, const double* values) {
    const Parts parts(clique);
    const Clique::Shape& shape = clique.shape();
    std::fill_n(parts.variables, shape.work_size(), 0.0);
    for (const Index place : clique.structure->variable_places) parts.variables[place] = *values++;
    for (Index i = 0; i < shape.equations; ++i) parts.rows[i] = values[i];
    for (const Index distance : clique.structure->children) {
        const Clique& child = child_of(clique, distance);
        const double* gradient = child.work + child.shape().first_shared();
        for (const Index place : child.structure->places_in_parent) parts.variables[place] += *gradient++;
        const double* passed = child.work + child.shape().order() + child.shape().first_free();
        for (Index i = 0; i < child.shape().passed; ++i) parts.rows[child.shape().row_in_parent + i] = passed[i];
    }

    double* rest = parts.variables + parts.basic;
    add_columns(parts.rotated, 1, parts.rotation, parts.rows, parts.rotated_rows, shape.rows);
    add_columns(rest, 1, parts.basis, parts.variables, parts.rest, shape.basic);
    add_columns(parts.variables, -1, parts.basic_columns, parts.rotated, parts.basic + parts.rest, shape.basic);
    for (Index top = 0; top < shape.free; top += quad) {
        const Index end = std::min(top + quad, shape.free);
        for (Index j = top; j < end; ++j) {
            for (Index k = top; k < j; ++k) rest[j] -= parts.reduced(j, k) * rest[k];
            rest[j] *= clique.inverse_pivots[j];
        }
        const Index next = top + quad;
        add_columns(rest + next, -1, parts.reduced.from(next, top), rest + top, parts.rest - next, end - top);
    }
}

void pass_down(Clique& clique, double* values, const Perturbation& perturbation) {
    const Parts parts(clique);
    const Clique::Shape& shape = clique.shape();
    double* rest = parts.variables + parts.basic;
    for (Index next = round_up(shape.free, quad); next > 0; next -= quad) {
        const Index top = next - quad;
        const Index end = std::min(next, shape.free);
        add_dots(rest + top, -1, parts.reduced.from(next, top), rest + next, parts.rest - next, quad);
        for (Index j = end - 1; j >= top; --j) {
            for (Index k = j + 1; k < end; ++k) rest[j] -= parts.reduced(k, j) * rest[k];
            rest[j] *= clique.inverse_pivots[j];
        }
    }
    // The basic variables' gradient becomes the multipliers of their rows, t becomes their values, and the two swap.
    add_dots(parts.variables, -1, parts.coupling, rest, parts.rest, parts.basic);
    add_dots(parts.rotated, 1, parts.basis, rest, parts.rest, parts.basic);
    std::swap_ranges(parts.variables, rest, parts.rotated);
    for (Index i = 0; i < shape.dropped; ++i) parts.rotated[parts.basic + shape.passed + i] /= -perturbation.softness;
    for (Index i = 0; i < shape.rows; i += quad) *reinterpret_cast<Quad*>(parts.rows + i) = Quad{};
    add_dots(parts.rows, 1, parts.rotation, parts.rotated, parts.rotated_rows, shape.rows);

    for (const Index place : clique.structure->variable_places) *values++ = parts.variables[place];
    for (Index i = 0; i < shape.equations; ++i) values[i] = parts.rows[i];
    for (const Index distance : clique.structure->children) {
        Clique& child = child_of(clique, distance);
        double* shared = child.work + child.shape().first_shared();
        for (const Index place : child.structure->places_in_parent) *shared++ = parts.variables[place];
        double* passed = child.work + child.shape().order() + child.shape().first_free();
        for (Index i = 0; i < child.shape().passed; ++i) passed[i] = parts.rows[child.shape().row_in_parent + i];
    }
}

constexpr CliqueKernels tree_kernels{factor_clique, pass_up, pass_down};

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

const CliqueKernels& clique_kernels() { return *CHORDA_DISPATCH(tree_kernels); }

}  // namespace chorda
#endif
