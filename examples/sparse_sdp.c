/* A sparse SDP from its entries: the max-cut bound of a cycle of odd length n, which is n (1 + cos(pi / n)) / 2.
 *
 *     min x[0] + ... + x[n-1]   subject to   Diag(x) - Laplacian / 4 positive semidefinite */
#include <chorda/chorda.h>
#include <math.h>
#include <stdio.h>

enum { ORDER = 101 };

static void print_line(const char* line, void* stream) { fprintf(stream, "%s\n", line); }

/* The dual matrix has a unit diagonal, and its entries on the edges add up to the same bound. */
static double bound_from_dual(const chorda_entry* entries, int64_t count) {
    double bound = 0;
    for (int64_t k = 0; k < count; ++k) {
        const int64_t distance = entries[k].row - entries[k].column;
        if (distance == 1 || distance == ORDER - 1) bound += (1 - entries[k].value) / 2;
    }
    return bound;
}

int main(void) {
    const int64_t order = ORDER;
    double c[ORDER];
    chorda_entry entries[3 * ORDER];
    for (int64_t i = 0; i < order; ++i) {
        c[i] = 1;
        entries[3 * i] = (chorda_entry){.matrix = i + 1, .row = i, .column = i, .value = 1};
        entries[3 * i + 1] = (chorda_entry){.matrix = 0, .row = i, .column = i, .value = 0.5};
        entries[3 * i + 2] = (chorda_entry){.matrix = 0, .row = i, .column = (i + 1) % order, .value = -0.25};
    }
    const chorda_sdpa_problem problem = {order, c, 1, &order, 3 * order, entries};

    chorda_solver* solver = NULL;
    const chorda_info* info = NULL;
    const chorda_entry* dual = NULL;
    int64_t count = 0;
    if (chorda_create(&solver) || chorda_set_number(solver, "tolerance", 1e-5) ||
        chorda_on_log(solver, print_line, stderr) || chorda_load_sdpa(solver, &problem) ||
        chorda_solve(solver, &info) || chorda_get_dual_entries(solver, 0, &dual, &count)) {
        fprintf(stderr, "%s\n", chorda_message(solver));
        chorda_destroy(solver);
        return 1;
    }

    const double expected = ORDER * (1 + cos(acos(-1) / ORDER)) / 2;
    printf("%s: the bound is %.4f, and should be %.4f\n", chorda_status_name(info->status), info->primal_objective,
           expected);
    const int is_right = info->status == CHORDA_OPTIMAL && fabs(info->primal_objective - expected) < 0.01 &&
                         fabs(bound_from_dual(dual, count) - expected) < 0.01;
    chorda_destroy(solver);
    return is_right ? 0 : 1;
}
