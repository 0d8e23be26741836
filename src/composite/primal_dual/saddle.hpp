#pragma once

#include <chorda/primal_dual.hpp>

#include "base/threads.hpp"
#include "base/types.hpp"

namespace chorda::composite::primal_dual {

/// min over x, max over y of  f(x) + g(x) + y'Lx - h*(y) - l*(y). Composite and conic problems both come to this form.
struct Saddle {
    Smooth f;  ///< may be null
    Function g;
    Operator map;
    Function h_conjugate;
    Smooth l_conjugate;  ///< may be null
    double map_norm = 1;
    bool map_is_identity = false;

    /// Only for block-pda, where h* is b'y: the terms of g, and where the block of each starts and the last ends.
    std::vector<Function> block_functions;
    Indices block_starts;
    Vector b;

    Index primal_size() const { return map->columns(); }
    Index dual_size() const { return map->rows(); }
    double primal_curvature() const { return f ? f->lipschitz() : 0; }
    double dual_curvature() const { return l_conjugate ? l_conjugate->lipschitz() : 0; }
};

struct Pair {
    Vector x;
    Vector y;
};

/// How a method is to run.
struct Recipe {
    std::string name;
    Tuning tuning;
    bool as_printed = false;
    Index seed = 1;
    bool may_factor = true;
    bool backtracks = false;  ///< whether the saddle's f is a CurvatureProbe
};

/// One algorithm with scalar steps, as its paper has it. Restarts and the balance of the steps are done outside.
class SaddleMethod {
public:
    /// What damps the circling of the iterates between restarts.
    enum class Damping {
        anchor,   ///< the step is a nonexpansive map, and is pulled back towards the last start
        mean,     ///< the mean of the points is kept beside it
        own,      ///< the method averages by itself
        schedule  ///< its steps fall on a schedule that a restart would spoil
    };

    virtual ~SaddleMethod() = default;
    virtual Damping damping() const = 0;

    /// Starts afresh. The dual step is to be about weight² times the primal one.
    virtual void start(const Pair& point, double weight) = 0;

    /// With an anchor, the new state is the fraction `pull` of the way back to the start.
    virtual void step(double pull) = 0;

    virtual const Pair& point() = 0;
};

/// target[i] = entry(i), where the entry may read target[i] but no other part of it.
template <typename Entry>
void assign(Span target, const Entry& entry) {
    stream_beyond_cache(length(target), [target, entry](Index begin, Index end) {
#pragma omp simd
        for (Index i = begin; i < end; ++i) target[i] = entry(i);
    });
}

/// state = (1 - pull) (state + move(i)) + pull anchor, in one pass.
template <typename Move>
void advance(Span state, ConstSpan anchor, double pull, const Move& move) {
    assign(state, [=](Index i) { return (1 - pull) * (state[i] + move(i)) + pull * anchor[i]; });
}

// One for each family. The saddle must outlive the method. Each throws an Error for a problem outside its class.
std::unique_ptr<SaddleMethod> make_afba(const Saddle& saddle, const Recipe& recipe);
std::unique_ptr<SaddleMethod> make_alternating(const Saddle& saddle, const Recipe& recipe);
std::unique_ptr<SaddleMethod> make_sfdr(const Saddle& saddle, const Recipe& recipe);
std::unique_ptr<SaddleMethod> make_falling_sfdr(const Saddle& saddle, const Recipe& recipe);
std::unique_ptr<SaddleMethod> make_block_pda(const Saddle& saddle, const Recipe& recipe);

}  // namespace chorda::composite::primal_dual
