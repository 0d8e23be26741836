/* Runs CBC on one job. The library carries this program inside itself. Its argument is CBC's library. */
#include <dlfcn.h>
#include <signal.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "cbc_job.h"

/* The part of Cbc_C_Interface.h that we call. The soname fixes these types. */
struct cbc_functions {
    void* (*newModel)(void);
    void (*loadProblem)(void*, int columns, int rows, const int* starts, const int* indices, const double* values,
                        const double* lower, const double* upper, const double* cost, const double* row_lower,
                        const double* row_upper);
    void (*setInteger)(void*, int column);
    void (*setMIPStartI)(void*, int count, const int* columns, const double* values);
    void (*setParameter)(void*, const char* name, const char* value);
    int (*solve)(void*);
    double* (*bestSolution)(void*);
    int (*isProvenOptimal)(void*);
};

#define LOAD(name) ((*(void**)& cbc.name = dlsym(library, "Cbc_" #name)) != NULL)

static void* array(struct cbc_job* job, int64_t offset) { return (char*)job + offset; }

int main(int count, char** words) {
    struct stat file;
#ifdef __linux__
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0) return 1;
#endif
    if (count != 2 || fstat(CBC_JOB_DESCRIPTOR, &file) != 0) return 1;
    struct cbc_job* job = mmap(NULL, file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, CBC_JOB_DESCRIPTOR, 0);
    void* library = dlopen(words[1], RTLD_NOW);
    struct cbc_functions cbc;
    if (job == MAP_FAILED || job->parent != getppid() || library == NULL) return 1;
    if (!(LOAD(newModel) && LOAD(loadProblem) && LOAD(setInteger) && LOAD(setMIPStartI) && LOAD(setParameter) &&
          LOAD(solve) && LOAD(bestSolution) && LOAD(isProvenOptimal)))
        return 1;

    void* model = cbc.newModel();
    cbc.loadProblem(model, job->columns, job->rows, array(job, job->starts), array(job, job->indices),
                    array(job, job->values), array(job, job->lower), array(job, job->upper), array(job, job->cost),
                    NULL, array(job, job->row_upper));
    const int* binaries = array(job, job->binaries);
    for (int k = 0; k < job->binary_count; ++k) cbc.setInteger(model, binaries[k]);
    cbc.setMIPStartI(model, job->binary_count, binaries, array(job, job->start_values));
    cbc.setParameter(model, "timeMode", "elapsed");
    if (job->seconds[0] != 0) cbc.setParameter(model, "seconds", job->seconds);
    cbc.setParameter(model, "maxNodes", job->nodes);
    cbc.solve(model);

    const double* best = cbc.bestSolution(model);
    double* solution = array(job, job->solution);
    for (int j = 0; best != NULL && j < job->columns; ++j) solution[j] = best[j];
    if (best != NULL) job->ending = cbc.isProvenOptimal(model) != 0 ? CBC_OPTIMAL : CBC_FEASIBLE;
    _exit(0);
}
