#pragma once

#include <functional>
#include <string>

#include "problem/problem.hpp"

namespace chorda {

/// An answer that needs no engine.
struct Conclusion {
    Point point;
    PointKind kind;
};

/// A rewriting of a problem, the source, as an equivalent one, the result, with the maps that carry points both ways.
///
/// Presolve, dualizing, scaling and splitting into cliques are all of this kind. Points go by value, so a caller that
/// moves one in and takes it back lets a transform work in place:  point = transform.backward(std::move(point), kind).
/// Unless a transform says otherwise, its source must outlive it.
class Transform {
public:
    virtual ~Transform() = default;

    const Problem& result() const { return result_; }

    /// From a point of the source that has all three parts, for a warm start.
    virtual Point forward(Point point) const = 0;

    /// From a point of the result. The kind is what the point is there.
    virtual Point backward(Point point, PointKind kind) const = 0;

    /// Takes new values in the source's pattern. False asks to be set up afresh.
    virtual bool update(const Problem& /*source*/) { return false; }

    /// Whether the result's primal is the source's dual, so that the two kinds of ray change places.
    virtual bool swaps_sides() const { return false; }

    /// Whether the way back completes a decomposed y, whose cliques must then agree.
    virtual bool completes_blocks() const { return swaps_sides(); }

    /// An answer to the source that it has come upon. The result is then empty.
    virtual std::optional<Conclusion> conclusion() const { return std::nullopt; }

    /// A line for the log; empty when there is nothing that a user needs to know.
    virtual std::string describe() const { return {}; }

protected:
    Problem result_;
};

/// Makes a transform of a problem, or null when it has nothing to do there.
using Stage = std::function<std::unique_ptr<Transform>(const Problem&)>;

}  // namespace chorda
