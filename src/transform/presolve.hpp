#pragma once

#include "problem/solution.hpp"
#include "transform/transform.hpp"

namespace chorda {

/// The transforms that apply to a problem, in a chain. The problem must outlive it.
class Presolve {
public:
    explicit Presolve(const Problem& problem);

    const Problem& result() const { return chain_.empty() ? source_ : chain_.back()->result; }
    Point restore(Point point) const;
    Point reduce(Point point) const;

    /// What a claim about the result says about the source.
    Status restore(Status claim) const;

    /// A line for each transform.
    std::vector<std::string> describe() const;

private:
    const Problem& source_;
    std::vector<std::unique_ptr<Transform>> chain_;
};

}  // namespace chorda
