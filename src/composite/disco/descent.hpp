#pragma once

#include <functional>
#include <memory>

#include "composite/disco/network.hpp"

namespace chorda::disco {

/// What the methods share: they start at the nodes' average, propose points, and step back from one that is worse.
class Descent {
public:
    /// Without the guard, every proposal is taken.
    Descent(Network& network, bool is_guarded);
    virtual ~Descent() = default;

    /// One round.
    void step();

    /// Whether the last round moved `iterate`.
    bool has_moved() const { return has_moved_; }
    const Iterate& iterate() const { return iterate_; }

    /// The best guess that needs no more rounds.
    virtual Vector proposal() const { return trial_.empty() ? iterate_.weights : trial_; }

    bool stalled() const { return failures_ > 40; }

protected:
    /// After a move, without communication. May set `trial_`.
    virtual void prepare(const Iterate& previous) = 0;

    /// The rounds between a move and the next proposal: it is called until it sets `trial_`.
    virtual void search() {}

    /// When a proposal was worse.
    virtual void take_warning() {}

    Network& network_;
    Iterate iterate_;
    Vector trial_;

private:
    void accept_or_backtrack();

    bool is_guarded_;
    bool has_started_ = false;
    bool has_moved_ = false;
    Index failures_ = 0;
};

/// gradient'(to - from) + Ψ(to) - Ψ(from), summed so that nothing large cancels.
double linear_change(const Network& network, ConstSpan gradient, ConstSpan from, ConstSpan to);

/// The change of f + Ψ by the trapezoid rule, which is exact when f is quadratic.
double trapezoid_change(const Network& network, const Iterate& from, const Iterate& to);

enum class Variant {
    plain,      ///< Algorithm 3; with Ψ it is the composite variant
    adaptive,   ///< Algorithm 4
    simple,     ///< (11.28)
    composite,  ///< (11.43)
};

struct Rules {
    Variant variant = Variant::plain;
    double scaling = 1;  ///< η, which should make ηf standard self-concordant; zero for full steps

    /// ε_k, from the norm of the gradient (with Ψ, of the gradient mapping) and the objective.
    std::function<double(double norm, double value)> forcing = [](double norm, double) { return norm / 10; };

    Index recycled = 0;  ///< how many directions of earlier Newton systems improve P
    bool as_printed = false;
};

/// T_μ of (11.26): with P's error at most μ, this many conjugate gradient steps meet the ε_k of (11.10).
double most_inner_steps(const Network& network);

std::unique_ptr<Descent> make_disco(Network& network, Rules rules);

/// Shamir, Srebro and Zhang, "Communication-efficient distributed optimization using an approximate Newton-type
/// method". When guarded, it doubles μ after a step that was worse.
std::unique_ptr<Descent> make_dane(Network& network, bool is_guarded);

/// With memory 30, and one round for each trial of its line search. Takes no Ψ.
std::unique_ptr<Descent> make_lbfgs(Network& network);

}  // namespace chorda::disco
