#include <fmt/core.h>

#include <map>
#include <utility>

#include "transform/stages.hpp"

namespace chorda {
namespace {

/// Row `second` is `ratio` times row `first`, and the ratio is negative.
struct OppositeRows {
    Index first;
    Index second;
    double ratio;
};

std::vector<OppositeRows> find_opposite_rows(const Problem& problem) {
    Indices place(problem.rows(), -1);
    Indices inequalities;
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        for (Index i = 0; cone.is_nonnegative() && i < cone.size; ++i) {
            place[problem.layout->first_row(k) + i] = length(inequalities);
            inequalities.push_back(problem.layout->first_row(k) + i);
        }
    }
    const SparseMatrix rows = transpose(move_rows(problem.a, place, length(inequalities)));
    std::map<std::pair<Indices, Vector>, Index> unpaired;  // by the row and its b over its first entry
    std::vector<OppositeRows> pairs;
    for (Index i = 0; i < rows.columns; ++i) {
        const double unit = rows.count_in(i) > 0 ? rows.value[rows.start[i]] : 0;
        if (unit == 0) continue;
        std::pair<Indices, Vector> key{{rows.row.begin() + rows.start[i], rows.row.begin() + rows.start[i + 1]},
                                       {problem.b[inequalities[i]] / unit}};
        for (const double value : rows.values_in(i)) key.second.push_back(value / unit);
        const auto earlier = unpaired.try_emplace(std::move(key), i).first;
        const double ratio = unit / rows.value[rows.start[earlier->second]];
        if (ratio > 0) continue;
        pairs.push_back({inequalities[earlier->second], inequalities[i], ratio});
        unpaired.erase(earlier);
    }
    return pairs;
}

class JoinedOpposites : public Transform {
public:
    JoinedOpposites(const Problem& source, std::vector<OppositeRows> pairs)
        : layout_(source.layout), pairs_(std::move(pairs)), new_row_(source.rows(), 0) {
        for (const OppositeRows& pair : pairs_) new_row_[pair.first] = new_row_[pair.second] = -1;
        std::vector<Cone> cones{Cone::zero(length(pairs_))};
        Index rows = length(pairs_);
        for (Index k = 0; k < layout_->count(); ++k) {
            const Index first = rows;
            for (Index i = layout_->first_row(k); i < layout_->first_row(k + 1); ++i)
                new_row_[i] = new_row_[i] < 0 ? -1 : rows++;
            cones.push_back(layout_->cone(k));
            cones.back().size = rows - first;
        }
        for (Index k = 0; k < length(pairs_); ++k) new_row_[pairs_[k].first] = k;
        std::vector<Triplet> entries;
        source.a.for_each([&](Index i, Index j, double value) {
            if (new_row_[i] >= 0) entries.push_back({new_row_[i], j, value});
        });
        Layout::Trees trees = layout_->trees();
        if (!trees.empty()) trees.insert(trees.begin(), nullptr);
        const LayoutPtr layout = make_layout(std::move(cones), std::move(trees));
        result_ = source.with_rows(SparseMatrix::from_triplets(rows, source.variables(), entries),
                                   moved(source.b, rows), layout);
    }

    Point forward(Point point) const override {
        for (const auto& [first, second, ratio] : pairs_) {
            point.y[first] += ratio * point.y[second];
            point.s[first] = 0;
        }
        return {std::move(point.x), moved(point.y, result_.rows()), moved(point.s, result_.rows()), result_.layout};
    }

    Point backward(Point joined, PointKind /*kind*/) const override {
        Point point{std::move(joined.x), Vector(new_row_.size(), 0.0), Vector(new_row_.size(), 0.0), layout_};
        for (Index i = 0; i < length(new_row_); ++i) {
            if (new_row_[i] < 0) continue;
            point.y[i] = joined.y[new_row_[i]];
            point.s[i] = joined.s[new_row_[i]];
        }
        for (const auto& [first, second, ratio] : pairs_) {
            if (point.y[first] < 0) point.y[second] = std::exchange(point.y[first], 0) / ratio;
        }
        return point;
    }

    std::string describe() const override {
        return fmt::format("{} pair{} of opposite inequalities joined", pairs_.size(), pairs_.size() == 1 ? "" : "s");
    }

private:
    Vector moved(const Vector& values, Index rows) const {
        Vector result(rows);
        for (Index i = 0; i < length(new_row_); ++i) {
            if (new_row_[i] >= 0) result[new_row_[i]] = values[i];
        }
        return result;
    }

    LayoutPtr layout_;
    std::vector<OppositeRows> pairs_;
    Indices new_row_;  // -1 for the second of a pair
};

}  // namespace

std::unique_ptr<Transform> join_opposites(const Problem& problem) {
    std::vector<OppositeRows> pairs = find_opposite_rows(problem);
    return pairs.empty() ? nullptr : std::make_unique<JoinedOpposites>(problem, std::move(pairs));
}

}  // namespace chorda
