/* A proof that no x has x[0] + x[1] <= 1, x[0] >= 1 and x[1] >= 1: weights y >= 0 with which the three inequalities
 * add up to "0 <= something negative". */
#include <chorda/chorda.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    const int64_t starts[] = {0, 2, 4};
    const int64_t rows[] = {0, 1, 0, 2};
    const double values[] = {1, -1, 1, -1};
    const double b[] = {1, -1, -1};
    const double c[] = {1, 1};
    const chorda_problem problem = {.a = {3, 2, starts, rows, values}, .b = b, .c = c, .cones = {.nonnegative = 3}};

    double y[3];
    chorda_outcome outcome;
    if (chorda_solve_once(&problem, NULL, NULL, y, NULL, &outcome) != CHORDA_OK) {
        fprintf(stderr, "%s\n", outcome.message);
        return 1;
    }
    printf("%s: y = (%.6f, %.6f, %.6f)\n", chorda_status_name(outcome.status), y[0], y[1], y[2]);
    const int is_nonnegative = y[0] >= 0 && y[1] >= 0 && y[2] >= 0;
    const int cancels = hypot(y[0] - y[1], y[0] - y[2]) < 1e-5;
    const int contradicts = y[0] - y[1] - y[2] < -0.5;
    return outcome.status == CHORDA_PRIMAL_INFEASIBLE && is_nonnegative && cancels && contradicts ? 0 : 1;
}
