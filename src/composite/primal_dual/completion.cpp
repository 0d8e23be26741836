// Frank-Wolfe on the observed entries alone. The matrix itself lives in a RankOneSum.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "composite/primal_dual/factor_refit.hpp"
#include "composite/primal_dual/frank_wolfe.hpp"
#include "composite/primal_dual/optimality.hpp"
#include "composite/primal_dual/rank_one_sum.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace primal_dual {
namespace {

/// The mean of (z_i - value_i)²/2.
class EntryLoss final : public SmoothFunction {
public:
    EntryLoss(const std::vector<Observation>& seen, bool sampled) : seen_(seen), sampled_(sampled) {}
    double lipschitz() const override { return 1.0 / length(seen_); }
    Index terms() const override { return sampled_ ? length(seen_) : 1; }
    double value(ConstSpan z) const override {
        double sum = 0;
        for (Index i = 0; i < length(z); ++i) sum += square(z[i] - seen_[i].value);
        return sum / (2.0 * length(z));
    }
    void add_gradient(ConstSpan z, double factor, Span sum) const override {
        const double weight = factor / length(z);
        for (Index i = 0; i < length(z); ++i) sum[i] += weight * (z[i] - seen_[i].value);
    }
    void add_term_gradient(Index term, ConstSpan z, double factor, Span sum) const override {
        sum[term] += factor * (z[term] - seen_[term].value);
    }

private:
    const std::vector<Observation>& seen_;
    bool sampled_;
};

class OnEntries final : public FrankWolfe {
public:
    // The oracle passes over all entries many times, so sampling the gradient saves nothing. Only the preset does it.
    OnEntries(const CompletionProblem& problem, const std::string& name, const Options& options, const Tuning& tuning,
              SingularFactors& answer)
        : FrankWolfe(std::make_shared<EntryLoss>(problem.observations, checked_settings(options).as_printed()),
                     problem.radius,
                     name != "ssvrf"             ? name
                     : options.preset == "paper" ? "svrf"
                                                 : "svrf-stable",
                     options, tuning),
          problem_(problem),
          tolerance_(options.tolerance),
          refits_(name != "ssvrf" && !checked_settings(options).as_printed()),
          random_(options.seed),
          matrix_(problem.rows, problem.columns, problem.rank, name == "ssvrf", options.seed),
          answer_(answer) {
        start(Vector(problem.observations.size(), 0.0));
    }

    bool prefers_last() const override { return true; }
    bool check_due() const override { return has_refitted_ || (!refits_ && FrankWolfe::check_due()); }
    bool stalled() const override {
        constexpr Index most_idle_refits = 10;
        return idle_refits_ > most_idle_refits || (own_error_ <= tolerance_ / 2 && answer_error_ > 10 * tolerance_);
    }

    std::string hint() const override {
        if (refits_ && problem_.rank > 0 && length(answer_.values) == problem_.rank)
            return fmt::format("the best matrix may have a rank above {}; a higher rank or a smaller radius may help",
                               problem_.rank);
        if (answer_error_ <= 2 * own_error_ || problem_.rank == 0) return {};
        return fmt::format(
            "cutting to rank {} raised the error from {:.1e} to {:.1e}; a higher rank or a smaller "
            "radius may help",
            problem_.rank, own_error_, answer_error_);
    }

    void measure(Result& point) override {
        measure_at(x_, false, point);
        own_error_ = point.error;
        answer_error_ = 0;
    }

    // The claim is about the factors, which a sketch or a limit on the rank makes differ from the iterate.
    void verify(Result& point) override {
        answer_ = matrix_.factors();
        if (problem_.positive_semidefinite) answer_.right = answer_.left;
        const double total = std::accumulate(answer_.values.begin(), answer_.values.end(), 0.0);
        if (total > problem_.radius) scale(answer_.values, problem_.radius / total);
        measure_at(entries_of(answer_), true, point);
        answer_error_ = point.error;
    }

private:
    void add_entries(double weight, ConstSpan left, ConstSpan right, Span entries) const {
        Index i = 0;
        for (const Observation& seen : problem_.observations)
            entries[i++] += weight * left[seen.row] * right[seen.column];
    }

    Vector entries_of(const SingularFactors& matrix) const {
        Vector entries(x_.size(), 0.0);
        for (Index k = 0; k < length(matrix.values); ++k)
            add_entries(matrix.values[k], matrix.left.column(k), matrix.right.column(k), entries);
        return entries;
    }

    double loss_of(const SingularFactors& matrix) const {
        return EntryLoss(problem_.observations, false).value(entries_of(matrix));
    }

    // A refit costs many steps. So once the rank is not small, the steps add half as many columns again before the
    // next. Columns that are far shorter than the rest go again, if the answer passes without them.
    void refit(double gap, double unit) override {
        constexpr Index small_rank = 16;
        ++steps_taken_;
        has_refitted_ = refits_ && steps_taken_ >= next_refit_;
        if (!has_refitted_) return;
        next_refit_ = steps_taken_ + (steps_taken_ < small_rank ? 1 : steps_taken_ / 2);
        constexpr double gap_share = 1e-3, tolerance_share = 0.1, small_value = 1e-2, idle_fall = 1e-12;
        const auto improve = [&](const SingularFactors& start, double enough) {
            const double wanted = tolerance_share * tolerance_ * (unit + loss_of(start));
            if (!start.values.empty()) matrix_.assign(refit_factors(problem_, start, std::max(enough, wanted)));
            return matrix_.factors();
        };
        SingularFactors best = improve(matrix_.factors(), gap_share * gap);
        const auto last_long = std::ranges::adjacent_find(
            best.values, [&](double value, double next) { return next < small_value * value; });
        if (last_long != best.values.end()) {
            SingularFactors fewer = best;
            fewer.values.resize(last_long - best.values.begin() + 1);
            fewer = improve(fewer, 0);
            Report figures;
            measure_at(entries_of(fewer), false, figures);
            if (figures.error <= tolerance_) best = std::move(fewer);
        }
        const double loss = loss_of(best);
        idle_refits_ = loss < (1 - idle_fall) * least_loss_ ? 0 : idle_refits_ + 1;
        least_loss_ = std::min(least_loss_, loss);
        x_ = entries_of(best);
        matrix_.assign(std::move(best));
    }

    double find_vertex(ConstSpan gradient, double allowed_error, Span vertex) override {
        const auto map = [&](double plain, double transposed) {
            return [&, plain, transposed](ConstSpan in, Span out) {
                fill(out, 0);
                Index i = 0;
                for (const Observation& seen : problem_.observations) {
                    const double entry = gradient[i++];
                    if (plain != 0) out[seen.row] += plain * entry * in[seen.column];
                    if (transposed != 0) out[seen.column] += transposed * entry * in[seen.row];
                }
            };
        };
        constexpr double tightest = 1e-6;
        const double radius = problem_.radius;
        double least = 0;
        if (problem_.positive_semidefinite) {
            EigenPair pair =
                least_eigenpair(map(0.5, 0.5), random_.vector(problem_.rows), allowed_error / radius, tightest);
            weight_ = pair.value < 0 ? radius : 0;
            left_ = right_ = std::move(pair.vector);
            least = radius * std::min(pair.value - pair.residual, 0.0);
        } else {
            SingularPair pair =
                largest_singular_pair(map(1, 0), map(0, 1), problem_.rows, random_.vector(problem_.columns),
                                      allowed_error / radius, tightest);
            weight_ = -radius;
            left_ = std::move(pair.left);
            right_ = std::move(pair.right);
            least = -radius * pair.bound;
        }
        fill(vertex, 0);
        add_entries(weight_, left_, right_, vertex);
        return least;
    }

    void moved(double step_length) override { matrix_.move(step_length, weight_, left_, right_); }

    const CompletionProblem& problem_;
    double tolerance_;
    bool refits_;
    bool has_refitted_ = false;  // in the last step
    Index steps_taken_ = 0;
    Index next_refit_ = 0;
    Index idle_refits_ = 0;
    double least_loss_ = infinity;
    Random random_;
    RankOneSum matrix_;
    SingularFactors& answer_;
    double own_error_ = infinity;
    double answer_error_ = 0;
    double weight_ = 0;  // the last vertex is weight left right'
    Vector left_, right_;
};

void validate_completion(const CompletionProblem& problem) {
    require_positive(problem.rows, "the row count");
    require_positive(problem.columns, "the column count");
    require_positive(length(problem.observations), "the number of observations");
    require_nonnegative(static_cast<double>(problem.rank), "the rank");
    if (!(problem.radius > 0 && problem.radius < 1e150))
        fail("the radius is {}; it must be above 0 and below 1e150", problem.radius);
    if (problem.positive_semidefinite) require_size(problem.columns, problem.rows, "a row of a symmetric matrix");
    for (const auto& [row, column, value] : problem.observations) {
        if (row < 0 || row >= problem.rows || column < 0 || column >= problem.columns || !std::isfinite(value)) {
            fail("a matrix of {} by {} cannot have the observation {} at ({}, {})", problem.rows, problem.columns,
                 value, row, column);
        }
    }
    require_memory(600 * (static_cast<double>(problem.rows) + static_cast<double>(problem.columns)), "this completion");
}

}  // namespace
}  // namespace primal_dual

Completion solve(const CompletionProblem& problem, const Options& options, const Tuning& tuning) {
    primal_dual::validate_completion(problem);
    primal_dual::validate(tuning, 0, 0);
    const std::string name = options.method == "auto" ? "frank-wolfe" : options.method;
    if (name == "ssvrf" && problem.rank == 0) fail("ssvrf needs the rank of the answer");
    SingularFactors answer;
    Result result = run(name, options, [&] {
        return std::make_unique<primal_dual::OnEntries>(problem, name, options, tuning, answer);
    });
    return {std::move(result), std::move(answer.left.values), std::move(answer.values), std::move(answer.right.values)};
}

}  // namespace chorda::composite
