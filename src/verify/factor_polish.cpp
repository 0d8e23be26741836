#include "verify/factor_polish.hpp"

#include <algorithm>

#include "linalg/conjugate_gradient.hpp"

namespace chorda {
namespace {

constexpr int most_newton_steps = 8;
constexpr Index most_inner_steps = 15;
constexpr double damping = 1e-3;

/// The map from the factors to A'y, and its derivative J. Only the rows that A uses take part.
class FactorMap {
public:
    FactorMap(const Problem& problem, Point& point)
        : columns_(problem.column_halo()), used_(problem.a.row), a_(problem.a) {
        sort_unique(used_);
        for (Index& i : a_.row) i = std::ranges::lower_bound(used_, i) - used_.begin();
        a_.rows = length(used_);
        rows_.resize(used_.size());
        for (auto& [k, factor] : point.factors) {
            Block& block = blocks_.emplace_back(
                Block{&factor, problem.layout->split(k), DenseMatrix(factor.rows, factor.columns)});
            const Index first = problem.layout->first_row(k);
            Index next = std::ranges::lower_bound(used_, first) - used_.begin();
            problem.layout->cone(k).for_each_part([&](Index i, Position at, bool is_imaginary) {
                if (next < length(used_) && used_[next] == first + i)
                    block.entries.push_back({next++, at, is_imaginary});
            });
        }
    }

    /// Writes the used entries of R R' into y.
    void entries(Span y) const {
        for (const Block& block : blocks_) {
            for (const Entry& entry : block.entries) y[used_[entry.place]] = entry.of(*block.factor, *block.factor);
        }
    }

    /// Sets the direction to J'v / 2.
    void set_direction(ConstSpan v) {
        fill(rows_, 0);
        add_product(rows_, 1, a_, v);
        for (Block& block : blocks_) {
            fill(block.direction.values, 0);
            for (const auto& [i, at, is_imaginary] : block.entries) {
                const auto add = [&, turns = is_imaginary](Index to, double weight, Index from) {
                    turns ? add_turned(block.direction.column(to), to > from ? weight : -weight,
                                       block.factor->column(from))
                          : add_scaled(block.direction.column(to), weight, block.factor->column(from));
                };
                add(at.row, rows_[i] / at.packing(), at.column);
                if (at.row != at.column) add(at.column, rows_[i] / sqrt2, at.row);
            }
            if (block.split != nullptr) block.split->halo.add_up(block.direction.values, block.direction.rows);
        }
    }

    /// out = J times the direction.
    void derivative(Span out) {
        gather(out, false, [](const Block& block, const Entry& entry) {
            return entry.of(*block.factor, block.direction) + entry.of(block.direction, *block.factor);
        });
    }

    /// The diagonal of J J' / 2, as if no two entries of a column of A shared a vertex.
    void diagonal(Span out) {
        gather(out, true, [](const Block& block, const Entry& entry) {
            return square(norm(block.factor->column(entry.at.row))) +
                   square(norm(block.factor->column(entry.at.column)));
        });
    }

    void move(double step) {
        for (Block& block : blocks_) add_scaled(block.factor->values, step, block.direction.values);
    }

private:
    struct Entry {
        Index place;  // among the used rows
        Position at;
        bool is_imaginary;

        /// Its row of left right'.
        double of(const DenseMatrix& left, const DenseMatrix& right) const {
            const ConstSpan one = left.column(at.row);
            const ConstSpan other = right.column(at.column);
            return at.packing() * (is_imaginary ? turned_dot(one, other) : dot(one, other));
        }
    };

    struct Block {
        DenseMatrix* factor;
        const SplitBlock* split;
        DenseMatrix direction;
        std::vector<Entry> entries;
    };

    template <typename Value>
    void gather(Span out, bool squared, const Value& value) {
        fill(rows_, 0);
        for (const Block& block : blocks_) {
            for (const Entry& entry : block.entries) rows_[entry.place] = value(block, entry);
        }
        fill(out, 0);
        a_.for_each([&](Index i, Index j, double entry) { out[j] += (squared ? entry * entry : entry) * rows_[i]; });
        columns_.add_up(out);
    }

    const Halo& columns_;
    Indices used_;
    SparseMatrix a_;  // on those rows
    Vector rows_;
    std::vector<Block> blocks_;
};

}  // namespace

void polish_factors(const Problem& problem, Point& point) {
    FactorMap map(problem, point);
    Vector residual;
    const auto measure = [&] {
        map.entries(point.y);
        residual = problem.c;
        add_transposed_product(residual, 1, problem.a, point.y);
        add_symmetric_product(residual, 1, problem.p, point.x);
        problem.column_halo().add_up(residual);
        return norm(problem.column_halo(), residual);
    };
    Vector diagonal(problem.variables());
    map.diagonal(diagonal);
    Vector multipliers(problem.variables());
    ConjugateGradient inner(problem.column_halo());
    double size = measure();
    const double goal = 1e-2 * size;
    for (int step = 0; step < most_newton_steps && size > goal; ++step) {
        // Equations that no factor can move are left out, and a little damping keeps the others from being forced.
        for (Index j = 0; j < length(residual); ++j) residual[j] = diagonal[j] > 0 ? residual[j] : 0;
        const auto apply = [&](ConstSpan in, Span out) {
            map.set_direction(in);
            map.derivative(out);
            for (Index j = 0; j < length(out); ++j) out[j] += damping * diagonal[j] * in[j];
        };
        const auto precondition = [&](ConstSpan in, Span out) {
            for (Index j = 0; j < length(out); ++j) out[j] = diagonal[j] > 0 ? in[j] / diagonal[j] : 0;
        };
        fill(multipliers, 0);
        inner.solve(apply, precondition, residual, multipliers, 0.03 * size, most_inner_steps);
        map.set_direction(multipliers);
        const double before = size;
        map.move(-1);
        for (double left = 0.5; !((size = measure()) < before) && left > 0.01; left /= 2) map.move(left);
        if (size > 0.9 * before) break;
    }
}

}  // namespace chorda
