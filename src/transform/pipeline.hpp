#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// A chain of transforms, each made from the result of the one before. It carries points through all of them.
///
///     Pipeline stages(problem, {store_in(cliques), scale_by(rule), split_cliques});
///     ... iterate on stages.result() ...
///     const Point answer = stages.backward(iterate, PointKind::optimum);
class Pipeline {
public:
    /// The source must outlive it, unless the first stage keeps a copy and `source` is not called.
    Pipeline(const Problem& source, std::vector<Stage> stages);

    const Problem& source() const { return *source_; }
    const Problem& result() const { return *result_; }

    /// Passes new values down the chain. From the first transform that cannot take them, the rest is made afresh.
    void update(const Problem& source);

    // As for one transform.
    Point forward(Point point) const;
    Point backward(Point point, PointKind kind) const;
    bool swaps_sides() const;
    bool completes_blocks() const;
    std::optional<Conclusion> conclusion() const;
    std::vector<std::string> describe() const;

    /// The first transform of a type, which must be there.
    template <typename Kind>
    Kind& get() const {
        auto link = chain_.begin();
        while (dynamic_cast<Kind*>(link->get()) == nullptr) ++link;
        return static_cast<Kind&>(**link);
    }

private:
    /// Through so many stages, from the last of them.
    Conclusion carry_back(Conclusion found, Index stages) const;

    const Problem* source_ = nullptr;
    const Problem* result_ = nullptr;
    std::vector<Stage> stages_;
    std::vector<std::unique_ptr<Transform>> chain_;  // per stage; null where it had nothing to do
};

}  // namespace chorda
