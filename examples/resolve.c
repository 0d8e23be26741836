/* One set-up for many solves: the largest eigenvalue of [0 t; t 1] as t grows.
 *
 *     min x   subject to   x I - [0 t; t 1] positive semidefinite */
#include <chorda/chorda.h>
#include <math.h>
#include <stdio.h>

static int sweep(chorda_solver* solver) {
    /* The block is packed as its entries (0, 0), (1, 0) times sqrt(2), and (1, 1). */
    const int64_t starts[] = {0, 2};
    const int64_t rows[] = {0, 2};
    const double values[] = {-1, -1};
    const double c[] = {1};
    const int64_t order = 2;
    double b[] = {0, -sqrt(2), -1};
    const chorda_problem problem = {
        .a = {3, 1, starts, rows, values}, .b = b, .c = c, .cones = {.psd_count = 1, .psd_orders = &order}};
    if (chorda_set(solver, "tolerance", "1e-7") || chorda_load(solver, &problem)) return 1;

    for (int step = 0; step < 5; ++step) {
        const double t = 1 + 0.1 * step;
        const chorda_info* info = NULL;
        b[1] = -sqrt(2) * t;
        if (chorda_update(solver, NULL, NULL, b, 3, NULL, 0) || chorda_solve(solver, &info)) return 1;
        printf("t = %.1f: %.6f after %d steps\n", t, info->primal_objective, (int)info->iterations);
        const double expected = 0.5 + sqrt(0.25 + t * t);
        if (info->status != CHORDA_OPTIMAL || fabs(info->primal_objective - expected) > 1e-5) return 1;
        if (info->setups != 1) return 1;
    }
    return 0;
}

int main(void) {
    chorda_solver* solver = NULL;
    const int failed = chorda_create(&solver) || sweep(solver);
    if (failed) fprintf(stderr, "failed. %s\n", chorda_message(solver));
    chorda_destroy(solver);
    return failed;
}
