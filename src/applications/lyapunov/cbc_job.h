/* What the library and CBC's helper program share: one file in memory, with this header and then the arrays. */
#ifndef CHORDA_CBC_JOB_H
#define CHORDA_CBC_JOB_H

/* NOLINTBEGIN(modernize-*): this is C too */
#include <stdint.h>

enum { CBC_JOB_DESCRIPTOR = 3, CBC_NO_SOLUTION = 0, CBC_FEASIBLE = 1, CBC_OPTIMAL = 2 };

struct cbc_job {
    int parent;
    int ending; /* written after the solution */
    int columns, rows, binary_count;
    char seconds[32]; /* empty for no limit */
    char nodes[32];

    /* Where each array starts, in bytes from the header. The first three hold int, the others double. */
    int64_t starts, indices, binaries;
    int64_t values, lower, upper, cost, row_upper, start_values, solution;
};
/* NOLINTEND(modernize-*) */

#endif
