#pragma once

#include "linalg/vector_ops.hpp"
#include "solver/solver.hpp"
#include "support/planted.hpp"

// Ways to hide structure in a problem without changing its answer, and a solve that keeps its log.
namespace chorda::testing {

/// A problem with a linear objective and whole blocks, held by dense columns. The first is b.
struct DenseModel {
    DenseModel() = default;
    explicit DenseModel(const Problem& given) : c(given.c), constant(given.constant) {
        const Problem problem = with_layout(given, with_whole_blocks(given.layout));
        cones = problem.layout->cones();
        columns.assign(problem.variables() + 1, Vector(problem.rows(), 0.0));
        columns[0] = problem.b;
        problem.a.for_each([&](Index i, Index j, double value) { columns[j + 1][i] = value; });
    }

    Index rows() const { return length(columns[0]); }
    Index first_row(Index cone) const { return Layout(cones).first_row(cone); }
    Index find(ConeKind kind) const { return std::ranges::find(cones, kind, &Cone::kind) - cones.begin(); }

    /// These return the first new row, and the new column.
    Index add_cone(const Cone& cone) {
        cones.push_back(cone);
        for (Vector& column : columns) column.resize(column.size() + cone.size, 0.0);
        return rows() - cone.size;
    }
    Index add_variable(double cost) {
        c.push_back(cost);
        columns.emplace_back(rows(), 0.0);
        return length(c);
    }

    /// Replaces a block's matrix in every column by change(matrix, column).
    template <typename Change>
    void rewrite_block(Index cone, Index order, Change change) {
        const Index first = first_row(cone);
        for (Index j = 0; j < length(columns); ++j) {
            DenseMatrix matrix;
            unpack(ConstSpan(columns[j]).subspan(first, cones[cone].size), cones[cone].order, matrix);
            const Vector values = packed(change(matrix, j));
            const auto place = columns[j].begin() + first;
            columns[j].insert(columns[j].erase(place, place + cones[cone].size), values.begin(), values.end());
        }
        cones[cone] = Cone::psd(order);
    }

    /// M becomes T'MT.
    void turn_block(Index cone, const DenseMatrix& turn) {
        rewrite_block(cone, turn.columns, [&](DenseMatrix matrix, Index) {
            DenseMatrix half;
            multiply(half, matrix, Form::plain, turn, Form::plain);
            multiply(matrix, turn, Form::transposed, half, Form::plain);
            return matrix;
        });
    }

    Problem problem() const {
        std::vector<Triplet> entries;
        for (Index j = 1; j < length(columns); ++j) {
            for (Index i = 0; i < rows(); ++i) {
                if (columns[j][i] != 0) entries.push_back({i, j - 1, columns[j][i]});
            }
        }
        return {SparseMatrix(length(c), length(c)),
                SparseMatrix::from_triplets(rows(), length(c), entries),
                columns[0],
                c,
                constant,
                make_layout(cones)};
    }

    std::vector<Cone> cones;
    std::vector<Vector> columns{{}};
    Vector c;
    double constant = 0;
};

/// With the matrix in its upper left corner.
inline DenseMatrix padded(const DenseMatrix& matrix, Index order) {
    DenseMatrix larger(order, order);
    for (Index j = 0; j < matrix.columns; ++j) std::ranges::copy(matrix.column(j), &larger(0, j));
    return larger;
}

inline DenseMatrix signed_permutation(Index order, Random& random) {
    DenseMatrix matrix(order, order);
    const Indices places = shuffled(order, random);
    for (Index j = 0; j < order; ++j) matrix(places[j], j) = random.uniform() < 0.5 ? 1 : -1;
    return matrix;
}

struct LoggedSolve {
    LoggedSolve(const Problem& problem, Settings settings) {
        settings.threads = 1;
        solution = Solver(problem, settings).solve({.log = [&](std::string_view line) { (log += line) += '\n'; }});
    }

    bool says(const std::string& words) const { return log.find(words) != std::string::npos; }

    std::string log;
    Solution solution;
};

}  // namespace chorda::testing
