/* Chorda's C API, in C99. It solves
 *
 *     min x'Px/2 + c'x + constant   subject to   Ax + s = b,  s in a product of cones.
 *
 * No call prints, throws, exits or keeps global state, and none keeps a pointer to the caller's arrays. A call that
 * fails leaves the solver as it was. One solver serves one thread at a time; different solvers are independent.
 * Indices count from 0. */
#ifndef CHORDA_CHORDA_H
#define CHORDA_CHORDA_H

#include <stdint.h>

#if defined(__GNUC__)
#define CHORDA_API __attribute__((visibility("default")))
#else
#define CHORDA_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Codes ---- */

/** How a call went. A solve that ends without a claim still returns CHORDA_OK; its status says how it ended. */
typedef enum chorda_code {
    CHORDA_OK = 0,
    CHORDA_ERROR_INPUT = 1,  /**< bad data, a bad file or setting, or a call out of turn */
    CHORDA_ERROR_MEMORY = 2, /**< the work does not fit in memory */
    CHORDA_ERROR_INTERNAL = 3
} chorda_code;

/** The first three are verified claims. With the others comes the best point so far. */
typedef enum chorda_status {
    CHORDA_OPTIMAL = 0,
    CHORDA_PRIMAL_INFEASIBLE = 1, /**< y is the certificate: y in the dual cone, A'y = 0 and b'y < 0 */
    CHORDA_DUAL_INFEASIBLE = 2,   /**< x is the certificate: -Ax in the cone, Px = 0 and c'x < 0 */
    CHORDA_ITERATION_LIMIT = 3,
    CHORDA_TIME_LIMIT = 4,
    CHORDA_INTERRUPTED = 5,
    CHORDA_STALLED = 6
} chorda_status;

/** Such as "0.1.0". */
CHORDA_API const char* chorda_version(void);

/** Such as "optimal". */
CHORDA_API const char* chorda_status_name(chorda_status status);

/* ---- Problems. Start each structure from zeros, and fill in what you need. ---- */

/** Compressed sparse columns. Rows may come in any order, and repeats add up. Explicit zeros count as part of the
 * pattern, which keeps their places for an update. */
typedef struct chorda_matrix {
    int64_t rows;
    int64_t columns;
    const int64_t* column_starts; /**< columns + 1 of them */
    const int64_t* row_indices;
    const double* values;
} chorda_matrix;

/** The cones, in the order of their rows, which is SCS's. A PSD block of order n has n(n+1)/2 rows: its lower triangle
 * by columns, off-diagonal entries times sqrt(2). A complex one has n*n, with a real and an imaginary part for each
 * off-diagonal entry. */
typedef struct chorda_cones {
    int64_t zero;        /**< rows */
    int64_t nonnegative; /**< rows */
    int64_t box_count;   /**< bounds of the box cone {(t, v): t lower <= v <= t upper}; 0 for no such cone */
    const double* box_lower;
    const double* box_upper;
    int64_t second_order_count;
    const int64_t* second_order_sizes;
    int64_t psd_count;
    const int64_t* psd_orders;
    int64_t complex_psd_count;
    const int64_t* complex_psd_orders;
    int64_t exponential_count;
    int64_t dual_exponential_count;
    int64_t power_count;
    const double* power_exponents; /**< in [-1, 1]; -a stands for the dual of the cone with the exponent a */
} chorda_cones;

typedef struct chorda_problem {
    chorda_matrix a;
    chorda_matrix p; /**< the upper triangle, or the whole symmetric matrix; left as zeros for a linear objective */
    const double* b; /**< a.rows values; or, when b_rows is given, b_count values for those rows */
    const double* c; /**< a.columns values */
    double constant;
    chorda_cones cones;
    const int64_t* b_rows;
    int64_t b_count;
} chorda_problem;

/** An entry of a symmetric matrix, and of its mirror image. In a problem, `matrix` is 0 for F_0 and k + 1 for the
 * matrix of x[k]. In an answer it is 1 for the slack and 2 for the dual matrix. */
typedef struct chorda_entry {
    int64_t matrix;
    int64_t block;
    int64_t row;
    int64_t column;
    double value;
} chorda_entry;

/** min c'x subject to x[0] F_1 + ... + x[m-1] F_m - F_0 positive semidefinite. Give one triangle of each matrix.
 * Entries at one position add up; an entry and its mirror image with the same value count once. */
typedef struct chorda_sdpa_problem {
    int64_t variables;
    const double* c;
    int64_t block_count;
    const int64_t* block_sizes; /**< negative for a diagonal block */
    int64_t entry_count;
    const chorda_entry* entries;
} chorda_sdpa_problem;

/* ---- The solver ---- */

typedef struct chorda_solver chorda_solver;

/** Makes a solver with the default settings and no problem. */
CHORDA_API chorda_code chorda_create(chorda_solver** solver);

/** Takes null too. */
CHORDA_API void chorda_destroy(chorda_solver* solver);

/** The cause of the last call's failure; after a success, its warnings or "". Valid until the next call. */
CHORDA_API const char* chorda_message(const chorda_solver* solver);

/** Settings go by name: method, tolerance, time_limit, max_iterations, threads, chordal, presolve, linear_solver, kkt,
 * seed, preset and strictly_feasible. The first form takes numbers as text too. */
CHORDA_API chorda_code chorda_set(chorda_solver* solver, const char* name, const char* value);
CHORDA_API chorda_code chorda_set_number(chorda_solver* solver, const char* name, double value);

/** Three ways to give a problem. Giving another one later is an update: within the known pattern the set-up is kept. */
CHORDA_API chorda_code chorda_load(chorda_solver* solver, const chorda_problem* problem);
CHORDA_API chorda_code chorda_load_sdpa(chorda_solver* solver, const chorda_sdpa_problem* problem);
CHORDA_API chorda_code chorda_load_file(chorda_solver* solver, const char* path);

/** chorda_load_sdpa with an imaginary part for each entry; its mirror image has the conjugate. A block in which one is
 * not zero is Hermitian. */
CHORDA_API chorda_code chorda_load_hermitian(chorda_solver* solver, const chorda_sdpa_problem* problem,
                                             const double* imaginary_parts);

/** Replaces the parts that are not null. New b and c keep the factor, and new values of A and P the symbolic work.
 * Entries outside the known pattern make the next solve set up again. */
CHORDA_API chorda_code chorda_update(chorda_solver* solver, const chorda_matrix* a, const chorda_matrix* p,
                                     const double* b, int64_t b_length, const double* c, int64_t c_length);

/** The next solve starts from these vectors, laid out as chorda_get_vector gives them; any may be null. Without one of
 * these three calls, a solve goes on from the last one's answer. */
CHORDA_API chorda_code chorda_warm_start(chorda_solver* solver, const double* x, int64_t x_length, const double* y,
                                         int64_t y_length, const double* s, int64_t s_length);
CHORDA_API chorda_code chorda_warm_start_file(chorda_solver* solver, const char* solution_path);
CHORDA_API chorda_code chorda_cold_start(chorda_solver* solver);

/* ---- Solving. The library owns the next two structures, and later releases may add fields at their ends. ---- */

/** The engine's own estimates, not yet verified. */
typedef struct chorda_progress {
    int64_t iteration;
    double seconds;
    double primal_objective;
    double dual_objective;
    double primal_residual;
    double dual_residual;
    double gap;
} chorda_progress;

/** Measured on the caller's own data, and stated in its convention. A figure that has no meaning is NaN. */
typedef struct chorda_info {
    chorda_status status;
    const char* method; /**< the engine that produced the point */
    double primal_objective;
    double dual_objective;
    double primal_residual;
    double dual_residual;
    double gap;
    double ray_residual; /**< of a certificate of infeasibility */
    int64_t iterations;
    double seconds; /**< set-up included */
    double setup_seconds;
    int64_t setups;         /**< how many times this solver has analysed a sparsity pattern */
    const char* cone_proof; /**< "exact", or "lanczos" where a Cholesky factor of the slack would not fit in memory */
    double least_tolerance; /**< at which the point passes as optimal */
    const char* diagnosis;  /**< without a claim: the test that failed, the likely cause and what to try; else "" */
    int64_t faces;          /**< links of the facial reduction that the claim rests on; 0 for an ordinary answer */
} chorda_info;

/** Callbacks run on the thread that called chorda_solve, and cannot change the solver. Null removes one. The log comes
 * a line at a time, without the newline. A progress callback stops the solve by returning nonzero. */
typedef void (*chorda_log_callback)(const char* line, void* context);
typedef int (*chorda_progress_callback)(const chorda_progress* progress, void* context);
CHORDA_API chorda_code chorda_on_log(chorda_solver* solver, chorda_log_callback callback, void* context);
CHORDA_API chorda_code chorda_on_progress(chorda_solver* solver, chorda_progress_callback callback, void* context);

/** `info` may be null. */
CHORDA_API chorda_code chorda_solve(chorda_solver* solver, const chorda_info** info);

/* ---- The answer. The solver owns what it hands out, until it next solves or is destroyed. ---- */

typedef enum chorda_part { CHORDA_X = 0, CHORDA_Y = 1, CHORDA_S = 2 } chorda_part;

/** y and s have every row, so asking for y completes each dual matrix. An SDPA problem's blocks are packed in their own
 * order. For any other file these are the x, y and s of its solution file. */
CHORDA_API chorda_code chorda_get_vector(chorda_solver* solver, chorda_part part, const double** values,
                                         int64_t* length);

/** The order of each block of an SDPA problem, negative for a diagonal one. Any other problem lists its real PSD
 * blocks; its Hermitian ones take the next numbers. */
CHORDA_API chorda_code chorda_get_blocks(chorda_solver* solver, const int64_t** sizes, int64_t* count);

/** The lower triangle of a block by columns: the slack's nonzeros, or the dual matrix on a chordal pattern. */
CHORDA_API chorda_code chorda_get_slack_entries(chorda_solver* solver, int64_t block, const chorda_entry** entries,
                                                int64_t* count);
CHORDA_API chorda_code chorda_get_dual_entries(chorda_solver* solver, int64_t block, const chorda_entry** entries,
                                               int64_t* count);

/** The completed dual matrix of a PSD block: order * order values. */
CHORDA_API chorda_code chorda_get_dual_matrix(chorda_solver* solver, int64_t block, const double** values,
                                              int64_t* order);

/** R, such that R R' is a completed dual matrix: order * rank values, by rows. */
CHORDA_API chorda_code chorda_get_dual_factor(chorda_solver* solver, int64_t block, const double** values,
                                              int64_t* order, int64_t* rank);

typedef enum chorda_block_array {
    CHORDA_SLACK_ENTRIES = 0,
    CHORDA_DUAL_ENTRIES = 1,
    CHORDA_DUAL_MATRIX = 2,
    CHORDA_DUAL_FACTOR = 3
} chorda_block_array;

/** Of a Hermitian block, the four calls above give the real parts. This gives the imaginary ones in the same order, and
 * none for any other block. The dual matrix is then R times its conjugate transpose. */
CHORDA_API chorda_code chorda_get_imaginary_parts(chorda_solver* solver, int64_t block, chorda_block_array array,
                                                  const double** values, int64_t* count);

/** Writes the file that `chorda solve --output` writes. `dual_form` is "dense", "pattern", "factor" or null. */
CHORDA_API chorda_code chorda_write_solution(chorda_solver* solver, const char* path, const char* dual_form);

/* ---- Using an answer. The solver owns these results until the same call, or the next solve. Later releases may add
 * fields at the ends of their structures. ---- */

/** Theorems about the data as given, with all rounding accounted for. */
typedef struct chorda_proof {
    double lower_bound; /**< on the optimum; NaN where there is no proof */
    double upper_bound;
    const char* infeasibility; /**< "primal" or "dual" if that side is proved infeasible; else "" */
    const char* note;          /**< why a proof is missing, or what one assumes; else "" */
} chorda_proof;

/** Starts from anybody's solution file, or from the last answer if the path is null. The two bounds are what the caller
 * knows of an optimum's traces and entries, or INFINITY. */
CHORDA_API chorda_code chorda_prove(chorda_solver* solver, const char* solution_path, double trace_bound,
                                    double variable_bound, const chorda_proof** proof);

typedef struct chorda_constraint {
    const char* name;
    int64_t index; /**< its first packed row in the conic form; or its variable, for an equation of that form's dual */
    double change; /**< in a cure: what to add to its right side */
} chorda_constraint;

typedef struct chorda_conflict {
    chorda_status status; /**< which side is infeasible, CHORDA_OPTIMAL if neither is, or why that is not known */
    int irreducible;      /**< whether each of the constraints has been shown to be needed */
    int64_t count;
    const chorda_constraint* constraints; /**< which are infeasible by themselves */
    int64_t cure_count;
    const chorda_constraint* cure; /**< the least change that makes all constraints feasible */
    double total_change;           /**< NaN if no cure was found */
} chorda_conflict;

/** Needs a problem, and no answer. */
CHORDA_API chorda_code chorda_explain(chorda_solver* solver, const chorda_conflict** conflict);

/** R, such that R R' is about a block of y or s: order * rank values, by rows, with orthogonal columns. `imaginary`
 * gets the imaginary parts of a Hermitian block's, or null, and may be null itself. Eigenvalues below `threshold` times
 * the largest are left out; NaN chooses it from the answer's accuracy. */
CHORDA_API chorda_code chorda_get_factor(chorda_solver* solver, chorda_part part, int64_t block, double threshold,
                                         const double** values, const double** imaginary, int64_t* order,
                                         int64_t* rank);

typedef struct chorda_rounding {
    int64_t count;
    const double* signs;
    double objective;
    double bound; /**< proved, on the objective of any signs; or NaN */
} chorda_rounding;

/** For a relaxation whose only constraints fix the diagonal of one real PSD matrix, as in max-cut. */
CHORDA_API chorda_code chorda_round(chorda_solver* solver, const chorda_rounding** rounding);

/** The derivative of the last optimum along a change of its data, of which any part may be null for zero. dx has room
 * for a value per variable, and dy and ds for one per packed row; any may be null. Where the solution is not
 * differentiable, this call and the next leave a warning in chorda_message. */
CHORDA_API chorda_code chorda_differentiate(chorda_solver* solver, const chorda_matrix* da, const chorda_matrix* dp,
                                            const double* db, const double* dc, double* dx, double* dy, double* ds);

/** The adjoint of that map. The gradient has a, b, c and the upper triangle p, in the problem's patterns. */
CHORDA_API chorda_code chorda_differentiate_adjoint(chorda_solver* solver, const double* dx, const double* dy,
                                                    const double* ds, const chorda_problem** gradient);

typedef struct chorda_minimum {
    chorda_status status; /**< of the relaxation */
    double bound;         /**< INFINITY if no point is feasible, and -INFINITY if this order gives no bound */
    int64_t order;
    int64_t variable_count;
    const char* const* variables;
    int64_t minimizer_count;
    const double* minimizers; /**< variable_count values for each */
    const char* certificate;  /**< the sums of squares, as JSON */
} chorda_minimum;

/** Takes text such as "minimize x^4 - x*y\nx^2 + y^2 <= 1", and an order, or 0 for the least. It uses the solver's
 * settings and callbacks, and not its problem. */
CHORDA_API chorda_code chorda_minimize_polynomial(chorda_solver* solver, const char* text, int64_t order,
                                                  const chorda_minimum** minimum);

/* ---- The shortcut ---- */

typedef struct chorda_outcome {
    chorda_status status;
    double objective;
    char message[512];
} chorda_outcome;

/** Solves in one call. `settings` is null or such as "tolerance=1e-6 threads=1". x has room for a.columns values, y and
 * s for a.rows; any of the three may be null. */
CHORDA_API chorda_code chorda_solve_once(const chorda_problem* problem, const char* settings, double* x, double* y,
                                         double* s, chorda_outcome* outcome);

#ifdef __cplusplus
}
#endif

#endif
