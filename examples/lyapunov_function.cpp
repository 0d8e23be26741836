// Proves that u = ±2 can bring the saddle dx₁/dt = x₁ + u, dx₂/dt = -x₂ to the origin, and runs the feedback.
#include <chorda/lyapunov.hpp>
#include <cmath>
#include <cstdio>

int main() {
    using namespace chorda::lyapunov;
    const Problem problem{.dynamics =
                              [](const State& x, const Vector& u) {
                                  return State{x[0] + u[0], -x[1]};
                              },
                          .inputs = {{-2}, {2}},
                          .lipschitz = [](const State&, const State&) { return 1.0; }};
    const Function function = solve(problem).function;
    if (!function.verdict().verified) {
        std::puts(function.verdict().flaw.c_str());
        return 1;
    }
    std::printf("V falls at the rate %.3f below the level %.2f\n", function.verdict().decrease,
                function.verdict().outer_level);

    constexpr double period = 0.001;
    State x{0.3, -0.3};
    for (int step = 0; step < 10'000 && std::hypot(x[0], x[1]) > problem.hole_radius; ++step) {
        if (step % 500 == 0) std::printf("t = %.1f  V = %.3f\n", step * period, function.value(x));
        const State velocity = problem.dynamics(x, function.feedback(x));
        x = {x[0] + period * velocity[0], x[1] + period * velocity[1]};
    }
    return std::hypot(x[0], x[1]) <= problem.hole_radius ? 0 : 1;
}
