#include <algorithm>

#include "transform/stages.hpp"

namespace chorda {
namespace {

int group_of(const Cone& cone) { return cone.is_zero() ? 0 : cone.is_nonnegative() ? 1 : 2; }

class SortedCones : public Transform {
public:
    explicit SortedCones(const Problem& source) : layout_(source.layout), new_row_(source.rows()) {
        std::vector<Cone> cones;
        Index rows = 0;
        for (const int group : {0, 1, 2}) {
            for (Index k = 0; k < layout_->count(); ++k) {
                if (group_of(layout_->cone(k)) != group) continue;
                cones.push_back(layout_->cone(k));
                for (Index i = layout_->first_row(k); i < layout_->first_row(k + 1); ++i) new_row_[i] = rows++;
            }
        }
        // Two transposes sort the rows of each column.
        result_ = source.with_rows(transpose(transpose(move_rows(source.a, new_row_, rows))), permuted(source.b, false),
                                   make_layout(std::move(cones)));
    }

    Point forward(Point point) const override {
        return {std::move(point.x), permuted(point.y, false), permuted(point.s, false), result_.layout};
    }
    Point backward(Point point, PointKind /*kind*/) const override {
        return {std::move(point.x), permuted(point.y, true), permuted(point.s, true), layout_};
    }

private:
    Vector permuted(const Vector& values, bool back) const {
        Vector moved(values.size());
        for (Index i = 0; i < length(values); ++i) moved[back ? i : new_row_[i]] = values[back ? new_row_[i] : i];
        return moved;
    }

    LayoutPtr layout_;
    Indices new_row_;
};

}  // namespace

std::unique_ptr<Transform> sort_cones(const Problem& problem) {
    return std::ranges::is_sorted(problem.layout->cones(), {}, group_of) ? nullptr
                                                                         : std::make_unique<SortedCones>(problem);
}

}  // namespace chorda
