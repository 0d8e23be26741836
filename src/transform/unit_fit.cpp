#include "transform/unit_fit.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/conjugate_gradient.hpp"

namespace chorda {
namespace {

// Sizes are natural logarithms here.
constexpr struct FitParameters {
    double cost_weight = 0.25;  ///< costs vary by nature, and say less about units than the constraints do
    double outlier = 2;         ///< an entry further than this from one pulls no harder for it
    double noise = -30;         ///< one this small is taken for a zero that was rounded
    double ridge = 1e-4;        ///< keeps a long chain of rows from drifting away from the first factors
    double widest_change = 40;
    int rounds = 3;  ///< of weighting
    Index steps = 20, chain_steps = 300;
    double settled = 0.03;  ///< the root mean square of the gradient, per unknown
} fitting;

/// The unknowns are the changes of the units, then of the columns, then of the extra rows and columns.
class LogEntries {
public:
    LogEntries(const Problem& problem, const Symmetries& symmetries, const Vector& row, const Vector& column)
        : unknowns_(symmetries.count + problem.variables()), halo_(symmetries.halo), solver_(halo_) {
        halo_.append(problem.column_halo(), [&](Index j) { return symmetries.count + j; });
        entries_.reserve(problem.a.nonzeros());
        problem.a.for_each([&](Index i, Index j, double value) {
            add(symmetries.rows[i], symmetries.count + j, value * row[i] * column[j], 1);
        });
        const Vector b = product(problem.b, row);
        const Vector forcing = forcing_part(*problem.layout, b);
        add_column(symmetries, forcing, 0, true);
        // A bound may be of any size, but the entries of one cone still share it.
        for_each_constraint(*problem.layout, [&](const Constraint& one) {
            if (one.split != nullptr ? one.margin(b) > 0 : one.size > 1 && b[one.first] != forcing[one.first])
                add_column(symmetries, one.of(b), one.first, one.split != nullptr);
        });
        add_row(product(problem.c, column), symmetries.count);
        Vector curvature(problem.variables(), 0.0);
        problem.p.for_each([&](Index i, Index j, double value) {
            if (i == j) curvature[j] = std::sqrt(std::abs(value)) * column[j];
        });
        add_row(curvature, symmetries.count);
        set_lone_entries_aside(symmetries.count);
    }

    /// Improves the changes, under weights that follow their errors unless the round is the first.
    void improve(Vector& changes, bool robust, bool follows_chains) {
        const double ridge = follows_chains ? square(fitting.ridge) : fitting.ridge;
        Vector diagonal(unknowns_, ridge);
        halo_.clear_ghosts(diagonal);
        Vector gradient(unknowns_, 0.0);
        for (Entry& entry : entries_) {
            const double error = entry.size + entry.change(changes);
            const double trust = robust ? fitting.outlier / std::max(std::abs(error), fitting.outlier) : 1;
            entry.weight = static_cast<float>(error < fitting.noise ? 0 : entry.importance * trust);
            entry.spread(entry.weight, diagonal);
            entry.spread(-entry.weight * entry.size, gradient);
        }
        halo_.add_up(diagonal);
        halo_.add_up(gradient);
        const auto apply = [&](ConstSpan in, Span out) {
            for (Index k = 0; k < unknowns_; ++k) out[k] = ridge * in[k];
            halo_.clear_ghosts(out);
            // A column's entries follow each other, and its sum is far quicker in a register.
            for (auto entry = entries_.begin(); entry != entries_.end();) {
                const Index column = entry->column;
                double sum = 0;
                for (; entry != entries_.end() && entry->column == column; ++entry) {
                    const double amount = entry->weight * entry->change(in);
                    sum += amount;
                    out[entry->first] += entry->share * amount;
                    if (entry->share < 1) out[entry->second] += (1 - entry->share) * amount;
                }
                out[column] += sum;
            }
            halo_.add_up(out);
        };
        const auto precondition = [&](ConstSpan in, Span out) {
            for (Index k = 0; k < unknowns_; ++k) out[k] = in[k] / diagonal[k];
        };
        const double allowed =
            (follows_chains ? fitting.ridge : fitting.settled) * std::sqrt(halo_.whole_size(unknowns_));
        solver_.solve(apply, precondition, gradient, changes, allowed,
                      follows_chains ? fitting.chain_steps : fitting.steps);
    }

    /// Brings the entries that were set aside to one, and returns the gain of the others.
    double finish(Vector& changes) const {
        for (const Entry& entry : lone_) changes[entry.first] = -entry.size - changes[entry.column];
        double gain = 0;
        double loss = 0;
        double excess = 0;  // of the errors that are left, over an outlier's
        for (const Entry& entry : entries_) {
            if (entry.weight == 0) continue;
            const double nearer = std::abs(entry.size) - std::abs(entry.size + entry.change(changes));
            gain = std::max(gain, nearer);
            loss = std::max(loss, -nearer);
            excess += std::abs(entry.size) - nearer - fitting.outlier;
        }
        gain = max_over(halo_.ranks(), gain);
        loss = max_over(halo_.ranks(), loss);
        excess = sum_over(halo_.ranks(), excess);
        // Entries that no units bring together, as in a matrix that decays, only trade places.
        return loss > (excess > 0 ? gain / 2 : gain + fitting.outlier) ? 0 : gain;
    }

    Index unknowns() const { return unknowns_; }

private:
    struct Entry {
        std::uint32_t first, second, column;
        float share, size, importance, weight;

        double change(ConstSpan changes) const {
            return share * changes[first] + (1 - share) * changes[second] + changes[column];
        }
        void spread(double amount, Span sums) const {
            sums[first] += share * amount;
            sums[second] += (1 - share) * amount;
            sums[column] += amount;
        }
    };

    void add(const RowUnit& unit, Index column, double value, double importance) {
        if (!std::isnormal(value)) return;
        entries_.push_back({static_cast<std::uint32_t>(unit.first), static_cast<std::uint32_t>(unit.second),
                            static_cast<std::uint32_t>(column), static_cast<float>(unit.share),
                            static_cast<float>(std::log(std::abs(value))), static_cast<float>(importance), 0});
    }

    // An extra row or column starts with its largest entry at one, as those of A do.
    void add_column(const Symmetries& symmetries, ConstSpan values, Index first_row, bool is_common) {
        const double largest = max_abs(is_common ? halo_.ranks() : one_rank(), values);
        if (is_common) halo_.append_common(unknowns_);
        for (Index i = 0; i < length(values); ++i)
            add(symmetries.rows[first_row + i], unknowns_, values[i] / largest, 1);
        ++unknowns_;
    }

    void add_row(const Vector& values, Index first_column) {
        const double largest = max_abs(halo_.ranks(), values);
        halo_.append_common(unknowns_);
        for (Index j = 0; j < length(values); ++j)
            add({unknowns_, unknowns_}, first_column + j, values[j] / largest, fitting.cost_weight);
        ++unknowns_;
    }

    // A unit with one entry can always fit it, which only slows the others down.
    void set_lone_entries_aside(Index units) {
        Indices uses(unknowns_, 0);
        for (const Entry& entry : entries_) {
            ++uses[entry.first];
            if (entry.second != entry.first) ++uses[entry.second];
        }
        const std::vector<bool> is_shared = halo_.shared(unknowns_);
        std::erase_if(entries_, [&](const Entry& entry) {
            const bool lone =
                entry.first < units && entry.first == entry.second && uses[entry.first] == 1 && !is_shared[entry.first];
            if (lone) lone_.push_back(entry);
            return lone;
        });
    }

    Index unknowns_;
    Halo halo_;
    std::vector<Entry> entries_;
    std::vector<Entry> lone_;
    ConjugateGradient solver_;
};

}  // namespace

UnitFit::UnitFit(const Problem& problem, const Symmetries& symmetries, Vector first_units, Vector first_columns,
                 bool follows_chains)
    : units(std::move(first_units)), columns(std::move(first_columns)) {
    LogEntries entries(problem, symmetries, symmetries.row_factors(units), columns);
    Vector changes(entries.unknowns(), 0.0);
    for (int round = 0; round < fitting.rounds; ++round) entries.improve(changes, round > 0, follows_chains);
    gain = std::exp(entries.finish(changes));
    for (double& change : changes) change = std::exp(std::clamp(change, -fitting.widest_change, fitting.widest_change));
    for (Index k = 0; k < length(units); ++k) units[k] *= changes[k];
    for (Index j = 0; j < length(columns); ++j) columns[j] *= changes[length(units) + j];
}

}  // namespace chorda
