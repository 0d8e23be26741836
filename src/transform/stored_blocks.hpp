#pragma once

#include "problem/dual_matrix.hpp"
#include "problem/structure.hpp"
#include "transform/transform.hpp"

namespace chorda {

/// Stores the PSD blocks with more positions: on a chordal extension, or whole. The new rows of A and b are zero.
///
/// A point carries its own layout, so one of the result is one of the source as it stands, and the way back does
/// nothing. An engine starts its stages with this one, whose result is then the problem that its candidates are
/// measured on. It keeps no reference to its source.
class StoredBlocks : public Transform {
public:
    StoredBlocks(const Problem& source, const LayoutPtr& layout) { result_ = with_layout(source, layout); }

    Point forward(Point point) const override {
        return point.layout == result_.layout ? std::move(point) : restate(point, result_.layout);
    }
    Point backward(Point point, PointKind /*kind*/) const override { return point; }
    std::string describe() const override { return describe_blocks(*result_.layout); }

    bool update(const Problem& source) override {
        // A plain copy reuses the storage, which matters to a controller that updates before every solve.
        source.layout == result_.layout ? result_ = source : result_ = with_layout(source, result_.layout);
        return true;
    }
};

inline Stage store_in(LayoutPtr layout) {
    return
        [layout = std::move(layout)](const Problem& source) { return std::make_unique<StoredBlocks>(source, layout); };
}

}  // namespace chorda
