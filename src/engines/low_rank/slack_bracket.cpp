#include "engines/low_rank/slack_bracket.hpp"

#include "base/cost_model.hpp"

namespace chorda {

std::optional<double> SlackBracket::first_definite(ConstSpan multipliers, ConstSpan shifts, double budget) {
    constexpr double typical_factors = 2;  // one that fails ends early
    const double analysis =
        factor_ ? 0 : cost_model.ordering_entry * max_over(rows_.halo.ranks(), static_cast<double>(cost_.nonzeros()));
    if (analysis + typical_factors * factor_cost_ > budget) return std::nullopt;
    if (!factor_) {
        SparseMatrix upper = upper_triangle(cost_);
        SplitCholesky cholesky(upper, rows_);
        work_ += analysis;
        factor_cost_ = cholesky.fits(8 * sizeof(double)) ? cholesky.seconds() : infinity;
        if (typical_factors * factor_cost_ > budget) return std::nullopt;
        factor_.emplace(Factor{std::move(upper), std::move(cholesky)});
    }
    auto& [upper, cholesky] = *factor_;
    for (Index j = 0; j < upper.columns; ++j)
        upper.value[upper.start[j + 1] - 1] = cost_.value[cost_.start[j] + upper.count_in(j) - 1] - multipliers[j];
    for (const double shift : shifts) {
        work_ += factor_cost_;
        if (cholesky.factor(upper, shift)) return shift;
    }
    return std::nullopt;
}

}  // namespace chorda
