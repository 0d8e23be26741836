// Equation numbers in this folder are those of Zhang and Xiao, "Communication-efficient distributed optimization of
// self-concordant empirical loss".
#pragma once

#include "base/types.hpp"

namespace chorda::disco {

struct Iterate {
    Vector weights;
    double value = infinity;  ///< of f + Ψ
    Vector gradient;          ///< of f
};

/// min f + Ψ, where f is the mean of the nodes' functions f_i and Ψ a weighted 1-norm. Every rank makes the same calls
/// and gets the same bits, so all decide alike. A round is a broadcast and a sum of one vector each, at most.
///
/// H is f'' at the point that was evaluated last, and P is f_1'' + μI there.
class Network {
public:
    virtual ~Network() = default;

    /// A round: the mean of the minimizers of f_i + Ψ + ρ|w|²/2 (11.21).
    virtual Vector average_minimizers() = 0;

    /// A round: the mean of the minimizers of DANE's f_i(z) - (f_i'(w) - f'(w))'z + μ|z - w|²/2 + Ψ(z).
    virtual Vector average_corrected_minimizers(const Iterate& from) = 0;

    /// A round.
    virtual Iterate evaluate(Vector weights) = 0;

    /// A round's broadcast: P⁻¹ residual. It may be inexact.
    virtual Vector precondition(ConstSpan residual) = 0;

    /// A round's broadcast: the z that minimizes stretch (z - w)'P(z - w)/2 + gradient'z + Ψ(z). It may be inexact.
    /// Only a network with thresholds is asked.
    virtual Vector proximal_point(const Iterate& from, double stretch) = 0;

    /// A round's sum: H direction.
    virtual Vector multiply(ConstSpan direction) = 0;

    /// μ; the largest, if it differs from weight to weight.
    virtual double shift() const = 0;
    virtual void scale_shift(double factor) = 0;

    Index size = 0;
    double convexity = 0;   ///< λ
    double smoothness = 0;  ///< L
    Vector thresholds;      ///< the weights of Ψ; empty when there is none
};

}  // namespace chorda::disco
