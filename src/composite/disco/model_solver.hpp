#pragma once

#include <memory>

#include "composite/disco/network.hpp"

namespace chorda::disco {

/// Minimizes the quadratic model of f at w, plus Ψ. In the paper's terms, its point is w - v, where the model has the
/// gradient r = f'(w) - Hv.
class ModelSolver {
public:
    virtual ~ModelSolver() = default;

    /// Goes on from `point`, after that, H or P has changed.
    virtual void restart() = 0;

    /// One round. False when it did not move.
    virtual bool step() = 0;

    Iterate point;
};

/// Algorithm 2. Takes no Ψ.
std::unique_ptr<ModelSolver> make_conjugate_solver(Network& network, Index recycled);

/// (11.43), whose Ψ(w + v) must read Ψ(w - v).
std::unique_ptr<ModelSolver> make_accelerated_solver(Network& network, bool as_printed);

}  // namespace chorda::disco
