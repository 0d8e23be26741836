#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// Takes the linear rows with one entry out of a problem, as bounds on x, for a method whose every step meets them
/// exactly. The result is the rest: it is equivalent to the source only together with `lower` and `upper`.
///
/// On the way back an active bound's multiplier takes up its variable's reduced cost, and the slack is b - Ax projected
/// on the cones. So the source's PSD blocks must be whole, and the point's own slack is not read.
class VariableBounds : public Transform {
public:
    struct Rules {
        bool takes_equations = true;

        /// A bound counts as active within  absolute + relative |x|  of x. A multiplier on a distant one would turn a
        /// small residual into a large gap.
        double absolute_reach = 0;
        double relative_reach = 1;
    };

    VariableBounds(const Problem& source, Rules rules);

    const Vector& lower() const { return lower_.value; }
    const Vector& upper() const { return upper_.value; }

    Point forward(Point point) const override;
    Point backward(Point rest, PointKind kind) const override;

private:
    struct Side {
        Vector value;
        Indices row;  // that sets the bound; -1 when there is none
        Vector entry;
    };

    bool take(Index row, Index column, double entry, double right_side, bool is_equation);

    const Problem& source_;
    Rules rules_;
    Side lower_, upper_;
    Indices new_row_;  // -1 for a bound
};

inline Stage take_bounds(VariableBounds::Rules rules) {
    return [rules](const Problem& source) { return std::make_unique<VariableBounds>(source, rules); };
}

}  // namespace chorda
