/* The shortcut: the point of the unit disc that is nearest to (3, 4).
 *
 *     min |x|^2 / 2 - (3, 4)'x   subject to   (1, x) in the second-order cone */
#include <chorda/chorda.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    const int64_t starts[] = {0, 1, 2};
    const int64_t a_rows[] = {1, 2};
    const double a_values[] = {-1, -1};
    const int64_t p_rows[] = {0, 1};
    const double p_values[] = {1, 1};
    const double b[] = {1, 0, 0};
    const double c[] = {-3, -4};
    const int64_t cone_size = 3;
    const chorda_problem problem = {.a = {3, 2, starts, a_rows, a_values},
                                    .p = {2, 2, starts, p_rows, p_values},
                                    .b = b,
                                    .c = c,
                                    .cones = {.second_order_count = 1, .second_order_sizes = &cone_size}};

    double x[2];
    chorda_outcome outcome;
    if (chorda_solve_once(&problem, "tolerance=1e-8", x, NULL, NULL, &outcome) != CHORDA_OK) {
        fprintf(stderr, "%s\n", outcome.message);
        return 1;
    }
    printf("%s: x = (%.6f, %.6f)\n", chorda_status_name(outcome.status), x[0], x[1]);
    return outcome.status == CHORDA_OPTIMAL && hypot(x[0] - 0.6, x[1] - 0.8) < 1e-4 ? 0 : 1;
}
