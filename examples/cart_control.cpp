// Parks a cart under limits on its force and speed. The closed loop re-solves with one set-up.
#include <chorda/mpc.hpp>
#include <cmath>
#include <cstdio>

int main() {
    using namespace chorda::mpc;
    constexpr double period = 0.2;
    const Stage stage{.a = {{1, period}, {0, 1}},
                      .b = {{period * period / 2}, {period}},
                      .q = {{1}},
                      .r = {{0.1}},
                      .x_min = {-10, -1},
                      .x_max = {10, 1},
                      .u_min = {-0.5},
                      .u_max = {0.5}};
    Controller controller({.horizon = 30, .stages = {stage}});

    double position = 5;
    double speed = 0;
    for (int step = 0; step < 80; ++step) {
        const Plan plan = controller.solve({position, speed});
        if (plan.status != CHORDA_OPTIMAL || plan.setups != 1 || std::abs(speed) > 1 + 1e-6) return 1;
        const double force = plan.input[0];
        if (step % 8 == 0)
            std::printf("t = %4.1f  position %6.3f  speed %6.3f  force %6.3f\n", step * period, position, speed, force);
        position += period * speed + period * period / 2 * force;
        speed += period * force;
    }
    return std::hypot(position, speed) < 1e-2 ? 0 : 1;
}
