// Luke and Malitsky, "Block-coordinate primal-dual method for nonsmooth minimization over linear constraints".
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "base/sampling.hpp"
#include "composite/primal_dual/saddle.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/singular_values.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {
namespace {

/// Algorithm 1, an epoch to a step. Algorithm 2 has the same x (Proposition 1), so its average is carried along.
class BlockPda final : public SaddleMethod {
public:
    BlockPda(const Saddle& saddle, const Recipe& recipe)
        : saddle_(saddle),
          recipe_(recipe),
          matrix_(*stored(*saddle.map)),
          averaged_(recipe.name == "block-pda-averaged"),
          random_(recipe.seed),
          order_(saddle.block_functions.size()) {
        std::iota(order_.begin(), order_.end(), 0);
        measure_blocks();
        if (recipe.tuning.primal_step * recipe.tuning.dual_step * max_abs(squared_norms_) > 1 + 1e-9) {
            fail("{} does not converge: the product of its steps exceeds {:g}, one over a block's squared norm",
                 recipe.name, 1 / max_abs(squared_norms_));
        }
    }

    Damping damping() const override { return averaged_ ? Damping::own : Damping::mean; }

    void start(const Pair& point, double weight) override {
        const Tuning& given = recipe_.tuning;
        const auto blocks = static_cast<double>(order_.size());
        dual_step_ = given.dual_step > 0     ? given.dual_step
                     : given.primal_step > 0 ? 1 / (given.primal_step * max_abs(squared_norms_))
                                             : weight / (blocks * typical_norm_);
        x_ = move_ = pull_ = point.x;
        point_ = point;
        lag_.assign(x_.size(), 0.0);
        drift_.resize(point_.y.size());
        matrix_.apply(x_, drift_);
        assign(drift_, [&](Index i) { return dual_step_ * (drift_[i] - saddle_.b[i]); });
        add_scaled(point_.y, 1, drift_);
        updates_ = 0;
    }

    // Within an epoch the multiplier is y + k drift at update k, so that an update costs only its block's nonzeros.
    void step(double /*pull*/) override {
        const Index blocks = length(order_);
        // The theorem is for independent draws, but the paper's tables shuffle, which is several times faster.
        if (!recipe_.tuning.independent_draws) shuffle(order_, random_);
        for (Index k = 0; k < blocks; ++k)
            update(recipe_.tuning.independent_draws ? random_.below(blocks) : order_[k], k);
        add_scaled(point_.y, static_cast<double>(blocks), drift_);
    }

    // s_k = ((1 - p) x_0 + x_1 + ... + x_(k-1) + p x_k) / k. Its first weight is negative, whatever Lemma 3 says, so
    // it can lie outside the domain of g.
    const Pair& point() override {
        point_.x = x_;
        if (averaged_ && updates_ > 0) add_scaled(point_.x, -1.0 / static_cast<double>(updates_), lag_);
        return point_;
    }

private:
    void measure_blocks() {
        Vector column_squares(matrix_.columns(), 0.0);
        matrix_.for_each_entry([&](Index /*i*/, Index j, double value) { column_squares[j] += square(value); });
        for (Index block = 0; block < length(order_); ++block) {
            const Index first = saddle_.block_starts[block];
            const Index size = saddle_.block_starts[block + 1] - first;
            const auto forward = [&](ConstSpan in, Span out) {
                fill(out, 0);
                matrix_.add_columns(first, in, 1, out);
            };
            const auto backward = [&](ConstSpan in, Span out) { matrix_.dot_columns(first, in, out); };
            squared_norms_.push_back(size == 1 ? column_squares[first]
                                               : square(largest_singular_pair(forward, backward, matrix_.rows(),
                                                                              Random().vector(size), 0, 1e-4)
                                                            .bound));
        }
        const double mean = std::accumulate(squared_norms_.begin(), squared_norms_.end(), 0.0) / length(order_);
        typical_norm_ = mean > 0 ? std::sqrt(mean) : 1;
        // Zero columns have no limit on their step, and a long one minimizes their function.
        for (double& squared : squared_norms_) squared = std::max(squared, 1e-12 * square(typical_norm_));
    }

    void update(Index block, Index k) {
        const auto blocks = static_cast<double>(order_.size());
        const Index first = saddle_.block_starts[block];
        const Index size = saddle_.block_starts[block + 1] - first;
        const double given = recipe_.tuning.primal_step;
        const double step = (given > 0 ? given : 0.999 / (dual_step_ * squared_norms_[block])) / blocks;
        const Span move = Span(move_).first(size);
        const Span pull = Span(pull_).first(size);
        matrix_.dot_columns(first, point_.y, move);
        matrix_.dot_columns(first, drift_, pull);
        for (Index j = 0; j < size; ++j) move[j] = x_[first + j] - step * (move[j] + static_cast<double>(k) * pull[j]);
        saddle_.block_functions[block]->prox(move, step);
        const double lateness = static_cast<double>(++updates_) - blocks;
        for (Index j = 0; j < size; ++j) {
            const double old = std::exchange(x_[first + j], move[j]);
            move[j] -= old;
            lag_[first + j] += lateness * move[j];
        }
        matrix_.add_columns(first, move, dual_step_, drift_);
        matrix_.add_columns(first, move, dual_step_ * (blocks - static_cast<double>(k)), point_.y);
    }

    const Saddle& saddle_;
    const Recipe& recipe_;
    const StoredOperator& matrix_;
    bool averaged_;
    Random random_;
    Indices order_;
    Vector squared_norms_;
    double typical_norm_ = 1;
    double dual_step_ = 1;
    Index updates_ = 0;
    Pair point_;
    Vector x_;
    Vector drift_;  // σ(Ax - b)
    Vector lag_;    // k (x_k - s_k)
    Vector move_, pull_;
};

}  // namespace

std::unique_ptr<SaddleMethod> make_block_pda(const Saddle& saddle, const Recipe& recipe) {
    return std::make_unique<BlockPda>(saddle, recipe);
}

}  // namespace chorda::composite::primal_dual
