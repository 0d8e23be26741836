#pragma once

#include "composite/decentralized/nodes.hpp"

namespace chorda::decentralized {

/// Judges a point by the nodes' own functions and the optimality conditions (10.10) and (10.12), with two reductions.
///
/// Both ask for a given slope to be a subgradient of a node's cost. A consensus has one point and slopes that add up
/// to zero. An allocation has one price, whose A_i'price are the slopes, and excesses that add up to zero.
class Verifier {
public:
    explicit Verifier(const Nodes& nodes) : nodes_(nodes) {}

    /// `multipliers` has each node's guess at its slope, or at the price.
    void assess(const Vector& x, const Vector& multipliers, composite::Result& point);

private:
    /// The size to which an error is relative. The usual 1 that is added to it would hide everything on tiny data, so
    /// it is lowered to the largest size seen.
    class Scale {
    public:
        double of(double size, double other_size = 0);

    private:
        double unit_ = 0;
    };

    /// Sums over the nodes. All but the first are of squares.
    struct Sums {
        double objective = 0;
        double gradient_residual = 0;
        double prox_residual = 0;
        double spread = 0;
    };

    void assess_consensus(const Vector& x, const Vector& slopes, composite::Result& point);
    void assess_allocation(const Vector& x, const Vector& prices, composite::Result& point);
    void set_scales(double x_squares, double slope_squares, double lipschitz_sum);
    void add_node(const Node& node, ConstSpan x, ConstSpan own_x, ConstSpan slope, Sums& sums);
    double stationarity(Sums& sums) const;

    const Nodes& nodes_;
    Scale x_scale_;
    Scale slope_scale_;
    Scale budget_scale_;
    double x_size_ = 0;
    double slope_size_ = 0;
    Vector work_;
};

}  // namespace chorda::decentralized
