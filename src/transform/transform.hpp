#pragma once

#include <string>

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// A rewriting of a problem, with the maps that carry points both ways. The source problem must outlive it.
class Transform {
public:
    virtual ~Transform() = default;

    /// From a point of the result, in any layout of it, to one of the source.
    virtual Point restore(Point point) const = 0;

    /// The other way, for a warm start with all three parts.
    virtual Point reduce(Point point) const = 0;

    virtual std::string describe() const = 0;

    Problem result;
};

/// Writes each box cone as inequalities, which every engine takes and which can be scaled one by one.
/// Null when there is no box cone.
std::unique_ptr<Transform> lower_boxes(const Problem& problem);

/// Poses the dual of a problem that has a free variable for each entry of a PSD block. There the entries that no
/// constraint uses are zeros, so the block is sparse and can be decomposed. Null when the dual would not be smaller.
std::unique_ptr<Transform> dualize_matrix_variables(const Problem& problem);

}  // namespace chorda
