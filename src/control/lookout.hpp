#pragma once

#include "problem/solution.hpp"

namespace chorda {

/// The figures of a point that tell the monitor whether to ask the verifier. Gauge defines them.
struct Reading {
    Measures measures;
    double error = infinity;
    double primal_ray_residual = infinity;
    double dual_ray_residual = infinity;
};

/// How the monitor sees a method's point. A method whose point is spread over ranks has its own, which measures the
/// point where it lies, and brings it together only for the verifier.
class Lookout {
public:
    virtual ~Lookout() = default;

    /// Measures the current point, which the calls below then refer to.
    virtual Reading read(double dual_weight) = 0;

    /// As Gauge's; zero leaves these tests to the verifier.
    virtual double scaled_error(double /*dual_weight*/) { return 0; }

    virtual Point whole_point() = 0;
    virtual void take_snapshot() = 0;
    virtual Point snapshot() = 0;
};

}  // namespace chorda
