#pragma once

#include <array>
#include <chorda/mpc.hpp>

#include "base/types.hpp"

namespace chorda::mpc {

/// What the length of a vector, or a side of a matrix, counts.
enum Extent { states, inputs, limits, lasso_terms };
using Extents = std::array<Index, 4>;

/// What a part means for the last state.
enum class AtEnd { refused, own, inherited };

struct MatrixField {
    const char* name;
    Matrix Stage::*member;
    Extent rows;
    Extent columns;
    AtEnd at_end;
};

struct VectorField {
    const char* name;
    Vector Stage::*member;
    Extent size;
    double otherwise;  ///< also the one value that may be infinite
    AtEnd at_end;
};

inline constexpr MatrixField matrix_fields[] = {
    {"A", &Stage::a, states, states, AtEnd::refused},      {"B", &Stage::b, states, inputs, AtEnd::refused},
    {"Q", &Stage::q, states, states, AtEnd::inherited},    {"R", &Stage::r, inputs, inputs, AtEnd::refused},
    {"S", &Stage::s, states, inputs, AtEnd::refused},      {"E", &Stage::e, lasso_terms, states, AtEnd::own},
    {"F", &Stage::f, lasso_terms, inputs, AtEnd::refused}, {"C", &Stage::c, limits, states, AtEnd::own},
    {"D", &Stage::d, limits, inputs, AtEnd::refused},
};

inline constexpr VectorField vector_fields[] = {
    {"v", &Stage::v, states, 0, AtEnd::refused},
    {"x_reference", &Stage::x_reference, states, 0, AtEnd::inherited},
    {"u_reference", &Stage::u_reference, inputs, 0, AtEnd::refused},
    {"x_cost", &Stage::x_cost, states, 0, AtEnd::inherited},
    {"u_cost", &Stage::u_cost, inputs, 0, AtEnd::refused},
    {"x_min", &Stage::x_min, states, -infinity, AtEnd::inherited},
    {"x_max", &Stage::x_max, states, infinity, AtEnd::inherited},
    {"u_min", &Stage::u_min, inputs, -infinity, AtEnd::refused},
    {"u_max", &Stage::u_max, inputs, infinity, AtEnd::refused},
    {"lower", &Stage::lower, limits, -infinity, AtEnd::own},
    {"upper", &Stage::upper, limits, infinity, AtEnd::own},
};

inline bool is_left_out(const Matrix& matrix) { return matrix.rows == 0 && matrix.columns == 0; }

/// Of a complete stage.
inline Extents extents_of(const Stage& stage) { return {stage.a.rows, stage.b.columns, stage.c.rows, stage.e.rows}; }

/// Checks the entries and the shape, and gives that shape to a matrix that is left out.
void complete_matrix(Matrix& matrix, Index rows, Index columns, const std::string& name);

/// The same model with every part written out in full. Throws an Error that names the first flaw and its place, to
/// which `owner` is prefixed.
Model complete_model(const Model& model, const std::string& owner = {});

/// Adds a matrix's entries to another's, from this row and column on.
void add_block(Matrix& target, const Matrix& block, Index row, Index column);

}  // namespace chorda::mpc
