#include "cones/psd/schur_block.hpp"

#include <algorithm>

#include "base/cost_model.hpp"
#include "cones/psd/rank_one.hpp"

namespace chorda {
namespace {

/// Writes constraint matrices as U V'.
class Factorizer {
public:
    explicit Factorizer(Index order) : degree_(order, 0), u_column_(order, -1), v_column_(order, -1) {}

    /// Returns the number of columns that it added.
    Index add(const std::vector<MatrixEntry>& matrix) {
        const Index first = columns;
        if (const auto factor = rank_one_factor(matrix)) {
            for (const auto& [vertex, value] : factor->vector) {
                u.push_back({vertex, columns, factor->sign * value});
                v.push_back({vertex, columns, value});
            }
            return ++columns - first;
        }
        choose_rows(matrix);
        // A chosen row p is e_p (its entries)'. What is left lies in chosen columns q, each (its entries) e_q'.
        const auto place = [&](Vertex i, Vertex j, double value) {
            if (u_column_[i] >= 0) return v.push_back({j, u_column_[i], value});
            if (v_column_[j] < 0) v.push_back({j, v_column_[j] = columns++, 1});
            u.push_back({i, v_column_[j], value});
        };
        for (const auto& [at, value] : matrix) {
            place(at.row, at.column, value);
            if (at.row != at.column) place(at.column, at.row, value);
        }
        for (const auto& [at, value] : matrix) {
            for (const Vertex vertex : {at.row, at.column}) {
                degree_[vertex] = 0;
                u_column_[vertex] = v_column_[vertex] = -1;
            }
        }
        return columns - first;
    }

    std::vector<Triplet> u;
    std::vector<Triplet> v;
    Index columns = 0;

private:
    // A greedy vertex cover, or all the rows in use when that would not halve them.
    void choose_rows(const std::vector<MatrixEntry>& matrix) {
        const Index first = columns;
        const auto choose = [&](Vertex vertex) {
            if (u_column_[vertex] < 0) u.push_back({vertex, u_column_[vertex] = columns++, 1});
        };
        Index used = 0;
        for (const auto& [at, value] : matrix) {
            used += degree_[at.row]++ == 0 ? 1 : 0;
            used += degree_[at.column]++ == 0 ? 1 : 0;
            if (at.row == at.column) choose(at.row);
        }
        for (const auto& [at, value] : matrix) {
            if (u_column_[at.row] < 0 && u_column_[at.column] < 0)
                choose(degree_[at.row] > degree_[at.column] ? at.row : at.column);
        }
        if (2 * (columns - first) < used) return;
        for (const auto& [at, value] : matrix) {
            choose(at.row);
            choose(at.column);
        }
    }

    Indices degree_;
    Indices u_column_;
    Indices v_column_;
};

}  // namespace

SchurBlock::SchurBlock(Index block_order, const std::vector<Triplet>& entries) : order(block_order) {
    Indices start;
    for (Index k = 0; k < length(entries); ++k) {
        if (!variables.empty() && variables.back() == entries[k].column) continue;
        constraints.push_back({length(variables)});
        variables.push_back(entries[k].column);
        start.push_back(k);
    }
    start.push_back(length(entries));
    std::ranges::stable_sort(constraints, {},
                             [&](const Constraint& one) { return start[one.local] - start[one.local + 1]; });

    const std::vector<Position> position_of = Cone::psd(order).positions();
    std::vector<std::int32_t> number(position_of.size(), -1);
    for (auto constraint = constraints.rbegin(); constraint != constraints.rend(); ++constraint) {
        for (Index k = start[constraint->local]; k < start[constraint->local + 1]; ++k) {
            if (number[entries[k].row] >= 0) continue;
            number[entries[k].row] = static_cast<std::int32_t>(positions.size());
            positions.push_back(position_of[entries[k].row]);
        }
        constraint->positions = length(positions);
    }

    Factorizer factors(order);
    std::vector<MatrixEntry> matrix;
    for (Constraint& constraint : constraints) {
        matrix.clear();
        for (Index k = start[constraint.local]; k < start[constraint.local + 1]; ++k) {
            const Position at = position_of[entries[k].row];
            matrix.push_back({at, entries[k].value / at.packing()});
            coefficients.row.push_back(number[entries[k].row]);
            coefficients.value.push_back(matrix.back().value * (at.row == at.column ? 0.5 : 1));
        }
        coefficients.start.push_back(length(coefficients.row));
        constraint.first_column = factors.columns;
        constraint.width = factors.add(matrix);
    }
    u = SparseMatrix::from_triplets(order, factors.columns, factors.u);
    v = SparseMatrix::from_triplets(order, factors.columns, factors.v);
}

double SchurBlock::cost() const {
    const auto n = static_cast<double>(order);
    double total = cost_model.schur_simd * n * static_cast<double>(u.nonzeros() + v.nonzeros());
    for (Index j = 0; j < length(constraints); ++j) {
        const Constraint& one = constraints[j];
        const double per_position = one.width <= widest_narrow ? cost_model.schur_simd : cost_model.schur_scalar;
        const double per_column = one.width > widest_narrow && prefers_dense_product(one)
                                      ? cost_model.schur_blas * n * n
                                      : per_position * static_cast<double>(one.positions);
        total += (per_column + cost_model.schur_scalar * n) * static_cast<double>(one.width) +
                 cost_model.schur_trace * static_cast<double>(coefficients.nonzeros() - coefficients.start[j]) +
                 cost_model.schur_entry * static_cast<double>(length(constraints) - j);
    }
    return total;
}

}  // namespace chorda
