#include <fmt/format.h>

#include "base/fingerprint.hpp"
#include "base/watch.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/reduced_model.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

using Row = ReducedModel::Row;
using Entries = std::vector<std::pair<Index, double>>;

// The ratio of the second to the first, or zero if they are not parallel.
double ratio_of(const Entries& first, const Entries& second) {
    if (first.size() != second.size() || first.empty()) return 0;
    const double ratio = second[0].second / first[0].second;
    const auto agree = [&](const auto& one, const auto& other) {
        constexpr double rounding = 16 * machine_epsilon;
        return one.first == other.first &&
               std::abs(other.second - ratio * one.second) <= rounding * std::abs(other.second);
    };
    return std::isnormal(ratio) && std::ranges::equal(first, second, agree) ? ratio : 0;
}

/// Calls visit(group) for each group of candidates whose entries look parallel.
template <typename EntriesOf, typename Visit>
void for_each_alike(const Indices& candidates, const EntriesOf& entries_of, const Visit& visit) {
    std::vector<std::pair<std::uint64_t, Index>> keys;
    Entries entries;
    for (const Index candidate : candidates) {
        entries_of(candidate, entries);
        Fingerprint print;
        for (const auto& [place, value] : entries) print.add(place, static_cast<float>(value / entries[0].second));
        keys.emplace_back(print.value(), candidate);
    }
    std::ranges::sort(keys);
    Indices group;
    for (Index k = 0; k < length(keys); ++k) {
        group.push_back(keys[k].second);
        if (k + 1 < length(keys) && keys[k + 1].first == keys[k].first) continue;
        if (length(group) > 1) visit(group);
        group.clear();
    }
}

Vector values_of(const std::vector<Datum>& data) {
    Vector values(data.size());
    std::ranges::transform(data, values.begin(), &Datum::value);
    return values;
}

class LinearPasses : public Rewriting {
public:
    explicit LinearPasses(const Problem& source) : source_(source), model_(source) {
        constexpr int most_rounds = 50;  // each is a pass over the data, and a few are the rule
        for (int round = 0; round < most_rounds && !ray_; ++round) {
            Watch::poll();
            take_short_ones();
            if (!ray_ && !compare_rows() && !compare_columns() && !drop_dependent()) break;
        }
        if (is_useful() && !ray_) build_result();
    }

    bool is_useful() const { return ray_ || model_.is_changed(); }

    std::optional<Conclusion> conclusion() const override {
        if (!ray_ && result_.variables() + result_.rows() > 0) return std::nullopt;
        Conclusion found = ray_.value_or(Conclusion{with_all_parts(source_), PointKind::optimum});
        restore(found.point, found.kind);
        return found;
    }

    std::string describe() const override {
        const std::string counts = describe_counts({{empty_rows_, "empty row|"},
                                                    {repeated_rows_, "repeated row|"},
                                                    {dependent_rows_, "dependent equation|"},
                                                    {joined_rows_, "pair| of opposite inequalities"},
                                                    {fixed_, "fixed variable|"},
                                                    {singletons_, "singleton variable|"},
                                                    {split_, "split free variable|"},
                                                    {dependent_columns_, "dependent variable|"}});
        return fmt::format("linear passes: {}{}{}", counts, counts.empty() ? "" : "; ",
                           ray_ ? "found a ray" : "left: " + describe_size(result_));
    }

private:
    void found_ray(PointKind kind, const Entries& entries) {
        ray_ = {with_all_parts(source_), kind};
        for (const auto& [place, value] : entries)
            (kind == PointKind::primal_ray ? ray_->point.y : ray_->point.x)[place] = value;
    }

    bool is_violated(Index i, Datum slack) const {
        return slack.is_significant() && (model_.row[i] == Row::equation || slack.value < 0);
    }

    void take_short_ones() {
        while (!ray_ && !(model_.short_rows.empty() && model_.short_columns.empty())) {
            const bool is_row = !model_.short_rows.empty();
            Indices& waiting = is_row ? model_.short_rows : model_.short_columns;
            const Index next = waiting.back();
            waiting.pop_back();
            is_row ? take_short_row(next) : take_short_column(next);
        }
    }

    void take_short_row(Index i) {
        const Datum b = model_.b[i];
        if (model_.row[i] == Row::gone) return;
        if (model_.row_entries[i] == 0) {
            if (is_violated(i, b)) return found_ray(PointKind::primal_ray, {{i, -1 / b.value}});
            model_.drop_row(i);
            ++empty_rows_;
        } else if (model_.row[i] == Row::equation) {
            model_.for_each_in_row(i, [&](Index j, double entry) { model_.fix_variable(i, j, entry); });
            ++fixed_;
        }
    }

    void take_short_column(Index j) {
        const Datum c = model_.c[j];
        if (model_.is_gone[j] || model_.is_curved(j)) return;
        if (model_.column_entries[j] == 0) {
            if (c.is_significant()) return found_ray(PointKind::dual_ray, {{j, -1 / c.value}});
            model_.drop_variable(j);
            ++dependent_columns_;
            return;
        }
        model_.for_each_in_column(j, [&](Index i, double entry) {
            if (!model_.is_linear(i)) return;
            if (model_.row[i] == Row::inequality && c.value / entry > 0) {
                if (c.is_significant()) return found_ray(PointKind::dual_ray, {{j, -1 / c.value}});
                model_.c[j].value = 0;
            }
            model_.eliminate_singleton(i, j, entry);
            ++singletons_;
        });
    }

    // In a group of parallel rows, keeps one equation or else the tightest inequality in each direction.
    bool compare_rows() {
        const auto entries_of = [&](Index i, Entries& entries) {
            entries.clear();
            model_.for_each_in_row(i, [&](Index j, double value) { entries.emplace_back(j, value); });
        };
        Indices candidates;
        for (Index i = 0; i < source_.rows(); ++i) {
            if (model_.is_linear(i)) candidates.push_back(i);
        }
        const Index before = repeated_rows_ + joined_rows_;
        Entries first;
        Entries second;
        for_each_alike(candidates, entries_of, [&](const Indices& group) {
            Indices kept;
            for (const Index i : group) {
                entries_of(i, second);
                for (const Index other : kept) {
                    if (ray_ || model_.row[i] == Row::gone || model_.row[other] == Row::gone) continue;
                    entries_of(other, first);
                    if (const double ratio = ratio_of(first, second); ratio != 0) compare_pair(other, i, ratio);
                }
                std::erase_if(kept, [&](Index other) { return model_.row[other] == Row::gone; });
                if (model_.row[i] != Row::gone && length(kept) < 2) kept.push_back(i);
            }
        });
        return ray_ || repeated_rows_ + joined_rows_ > before;
    }

    // The second row is `ratio` times the first.
    void compare_pair(Index first, Index second, double ratio) {
        const auto find_room = [&] {  // the second's slack, where the first is tight
            Datum slack = model_.b[second];
            slack.add(-ratio, model_.b[first]);
            return slack;
        };
        const bool are_inequalities = model_.row[first] == Row::inequality && model_.row[second] == Row::inequality;
        if (model_.row[first] == Row::inequality && (!are_inequalities || (ratio > 0 && find_room().value < 0))) {
            std::swap(first, second);
            ratio = 1 / ratio;
        }
        const double room = find_room().value;
        if (is_violated(second, find_room()))
            return found_ray(PointKind::primal_ray, {{second, -1 / room}, {first, ratio / room}});
        if (!are_inequalities || ratio > 0) {
            model_.drop_row(second, first, ratio);
            ++repeated_rows_;
        } else if (room <= 0) {
            model_.join_rows(second, first, ratio);
            ++joined_rows_;
        }
    }

    bool compare_columns() {
        std::vector<ReducedModel::Bounded> bounds(source_.variables());
        Indices bound_count(source_.variables(), 0);
        for (Index i = 0; i < source_.rows(); ++i) {
            if (model_.row[i] != Row::inequality || model_.row_entries[i] != 1) continue;
            model_.for_each_in_row(i, [&](Index j, double entry) {
                bounds[j] = {j, i, entry};
                ++bound_count[j];
            });
        }
        Indices candidates;
        for (Index j = 0; j < source_.variables(); ++j) {
            if (bound_count[j] == 1 && !model_.is_curved(j)) candidates.push_back(j);
        }
        const auto entries_of = [&](Index j, Entries& entries) {
            entries.clear();
            model_.for_each_in_column(j, [&](Index i, double value) {
                if (i != bounds[j].row) entries.emplace_back(i, value);
            });
            if (model_.c[j].value != 0) entries.emplace_back(source_.rows(), model_.c[j].value);
        };
        const Index before = split_;
        Entries first;
        Entries second;
        for_each_alike(candidates, entries_of, [&](const Indices& group) {
            entries_of(group[0], first);
            for (const Index j : group) {
                entries_of(j, second);
                const double ratio = ratio_of(first, second);
                if (!(ratio * bounds[group[0]].entry * bounds[j].entry < 0)) continue;
                model_.merge_variables(bounds[group[0]], bounds[j], ratio);
                ++split_;
                return;
            }
        });
        return split_ > before;
    }

    bool drop_dependent() {
        const Index before = dependent_rows_ + dependent_columns_;
        for (const bool equations : {true, false}) {
            Vector ray(equations ? source_.rows() : source_.variables(), 0.0);
            const std::optional<Index> count = model_.drop_dependent(equations, ray);
            if (!count) {
                found_ray(equations ? PointKind::primal_ray : PointKind::dual_ray, {});
                (equations ? ray_->point.y : ray_->point.x) = std::move(ray);
                return true;
            }
            (equations ? dependent_rows_ : dependent_columns_) += *count;
        }
        return dependent_rows_ + dependent_columns_ > before;
    }

    // The equations and the inequalities of one cone may now be of both kinds.
    void build_result() {
        const Layout& layout = *(source_layout_ = source_.layout);
        RowMap map;
        for (Index k = 0; k < layout.count(); ++k) {
            if (!layout.cone(k).is_separable()) {
                map.keep(layout, k);
                continue;
            }
            for (const Row kind : {Row::equation, Row::inequality}) {
                for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
                    if (model_.row[i] == kind)
                        map.add(map.add_row(kind == Row::equation ? ConeKind::zero : ConeKind::nonnegative), i, 1);
                }
            }
        }
        new_row_.assign(source_.rows(), -1);
        for (const Triplet& entry : map.entries) new_row_[entry.column] = entry.row;
        Index variables = 0;
        for (const bool is_gone : model_.is_gone) new_column_.push_back(is_gone ? -1 : variables++);
        kept_blocks_ = std::move(map.kept_blocks);
        result_layout_ = make_layout(std::move(map.cones));
        result_ = {renumbered(source_.p, new_column_, variables, new_column_, variables),
                   renumbered(source_.a, new_row_, map.rows, new_column_, variables),
                   kept_entries(values_of(model_.b), new_row_),
                   kept_entries(values_of(model_.c), new_column_),
                   model_.constant,
                   result_layout_,
                   source_.convention};
    }

    void restore(Point& point, PointKind kind) const {
        model_.undo(point, kind);
        const Vector slack = source_.slack_at(point.x, kind);
        const Layout& layout = *source_.layout;
        for (Index k = 0; k < layout.count(); ++k) {
            for (Index i = layout.first_row(k); layout.cone(k).is_nonnegative() && i < layout.first_row(k + 1); ++i) {
                if (model_.row[i] != Row::inequality) point.s[i] = std::max(0.0, slack[i]);
            }
        }
    }

    Point reduce(Point point) const override {
        model_.redo(point);
        for (Index i = 0; i < source_.rows(); ++i) point.s[i] = model_.row[i] == Row::equation ? 0 : point.s[i];
        return {kept_entries(point.x, new_column_), kept_entries(point.y, new_row_), kept_entries(point.s, new_row_),
                result_layout_};
    }

    Point lift(Point reduced, PointKind kind) const override {
        Point point{with_zeros(reduced.x, new_column_), with_zeros(reduced.y, new_row_),
                    with_zeros(reduced.s, new_row_), source_layout_};
        restore(point, kind);
        return point;
    }

    const Problem& source_;
    ReducedModel model_;
    std::optional<Conclusion> ray_;  // of the model as it then was
    Indices new_row_;
    Indices new_column_;
    Index empty_rows_ = 0, repeated_rows_ = 0, dependent_rows_ = 0, joined_rows_ = 0;
    Index fixed_ = 0, singletons_ = 0, split_ = 0, dependent_columns_ = 0;
};

}  // namespace

std::unique_ptr<Transform> run_linear_passes(const Problem& problem) {
    auto passes = std::make_unique<LinearPasses>(problem);
    return passes->is_useful() ? std::move(passes) : nullptr;
}

}  // namespace chorda
