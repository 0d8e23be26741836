#include "applications/lyapunov/cbc.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <omp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>

#include "base/error.hpp"

namespace chorda::lyapunov {
namespace {

constexpr const char* cbc_soname = "libCbcSolver.so.3";

/// The part of Cbc_C_Interface.h that we call. The soname fixes these types.
struct CbcFunctions {
    explicit CbcFunctions(void* library) {
        const auto load = [&]<typename Pointer>(Pointer& function, const char* name) {
            function = reinterpret_cast<Pointer>(dlsym(library, name));
            if (function == nullptr) missing = name;
        };
        load(new_model, "Cbc_newModel");
        load(load_problem, "Cbc_loadProblem");
        load(set_integer, "Cbc_setInteger");
        load(set_start, "Cbc_setMIPStartI");
        load(set_parameter, "Cbc_setParameter");
        load(solve, "Cbc_solve");
        load(best_solution, "Cbc_bestSolution");
        load(is_proven_optimal, "Cbc_isProvenOptimal");
    }

    const char* missing = nullptr;
    void* (*new_model)();
    void (*load_problem)(void*, int columns, int rows, const int* starts, const int* indices, const double* values,
                         const double* lower, const double* upper, const double* cost, const double* row_lower,
                         const double* row_upper);
    void (*set_integer)(void*, int column);
    void (*set_start)(void*, int count, const int* columns, const double* values);
    void (*set_parameter)(void*, const char* name, const char* value);
    int (*solve)(void*);
    double* (*best_solution)(void*);
    int (*is_proven_optimal)(void*);
};

/// Runs work(numbers) in a copy of this process, which has no output. The numbers start at zero, and are shared.
class ChildProcess {
public:
    ChildProcess(Index count, const std::function<void(Span)>& work) {
        void* memory = mmap(nullptr, count * sizeof(double), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        if (memory == MAP_FAILED) fail("there is no memory for CBC's answer: {}", std::strerror(errno));
        numbers = Span(static_cast<double*>(memory), count);
        id_ = fork();
        if (id_ == 0) run(work);
        if (id_ > 0) return;
        const int cause = errno;
        munmap(numbers.data(), numbers.size_bytes());
        fail("no process could be started for CBC: {}", std::strerror(cause));
    }
    ChildProcess(const ChildProcess&) = delete;
    ~ChildProcess() {
        if (running()) {
            kill(id_, SIGKILL);
            while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
            }
        }
        munmap(numbers.data(), numbers.size_bytes());
    }

    bool running() {
        if (id_ > 0 && waitpid(id_, nullptr, WNOHANG) != 0) id_ = -1;
        return id_ > 0;
    }

    Span numbers;

private:
    [[noreturn]] void run(const std::function<void(Span)>& work) const {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        const int nowhere = open("/dev/null", O_RDWR);
        for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere, stream);
        omp_set_num_threads(1);  // the parent's team is not copied, and BLAS would wait for it
        try {
            work(numbers);
        } catch (...) {
            _exit(1);
        }
        _exit(0);
    }

    pid_t id_ = -1;
};

// The process ends after it, so the model is not freed.
void* load_model(const CbcFunctions& cbc, const LinearProgram& program) {
    const SparseMatrix matrix = program.matrix();
    const std::vector<int> starts(matrix.start.begin(), matrix.start.end());
    const std::vector<int> rows(matrix.row.begin(), matrix.row.end());
    Vector lower;
    Vector upper;
    Vector cost;
    Vector start;
    std::vector<int> binaries;
    for (const LinearProgram::Column& column : program.columns) {
        if (column.binary) {
            binaries.push_back(static_cast<int>(cost.size()));
            start.push_back(column.start);
        }
        lower.push_back(column.lower);
        upper.push_back(std::min(column.upper, std::numeric_limits<double>::max()));
        cost.push_back(column.cost);
    }
    void* model = cbc.new_model();
    cbc.load_problem(model, static_cast<int>(matrix.columns), static_cast<int>(matrix.rows), starts.data(), rows.data(),
                     matrix.value.data(), lower.data(), upper.data(), cost.data(), nullptr, program.bounds.data());
    for (const int column : binaries) cbc.set_integer(model, column);
    cbc.set_start(model, static_cast<int>(binaries.size()), binaries.data(), start.data());
    return model;
}

}  // namespace

Cbc::Cbc() {
    const char* chosen = std::getenv("CHORDA_CBC_LIBRARY");
    const char* name = chosen != nullptr && *chosen != 0 ? chosen : cbc_soname;
    library_ = dlopen(name, RTLD_NOW | RTLD_LOCAL);
    if (library_ == nullptr) {
        complaint_ = fmt::format("CBC could not be loaded ({}); on Debian the package is coinor-libcbc3", dlerror());
    } else if (const char* missing = CbcFunctions(library_).missing) {
        complaint_ = fmt::format("{} is not CBC 2.10: it lacks the function {}", name, missing);
    }
}

Cbc::Outcome Cbc::solve(const LinearProgram& program, double seconds, Index nodes,
                        const std::function<bool()>& must_end) const {
    if (!complaint_.empty()) fail("{}", complaint_);
    if (length(program.entries) > std::numeric_limits<int>::max()) fail("the program is too large for CBC");
    const CbcFunctions cbc(library_);
    const Index size = length(program.columns);
    enum Ending { nothing, feasible, optimal };  // follows the solution, and is written after it

    ChildProcess child(size + 1, [&](Span answer) {
        void* model = load_model(cbc, program);
        cbc.set_parameter(model, "timeMode", "elapsed");
        if (seconds < infinity) cbc.set_parameter(model, "seconds", fmt::format("{:.3f}", seconds).c_str());
        cbc.set_parameter(model, "maxNodes", std::to_string(nodes).c_str());
        cbc.solve(model);
        if (const double* best = cbc.best_solution(model)) {
            std::copy_n(best, size, answer.begin());
            answer.back() = cbc.is_proven_optimal(model) != 0 ? optimal : feasible;
        }
    });
    while (child.running()) {
        if (must_end()) return {};
        constexpr useconds_t pause = 2000;
        usleep(pause);
    }
    if (child.numbers.back() == static_cast<double>(nothing)) return {};
    return {Vector(child.numbers.begin(), child.numbers.end() - 1),
            child.numbers.back() == static_cast<double>(optimal)};
}

}  // namespace chorda::lyapunov
