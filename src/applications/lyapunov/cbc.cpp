#include "applications/lyapunov/cbc.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>

#include "applications/lyapunov/cbc_job.h"
#include "base/error.hpp"
#include "base/system.hpp"

// The helper program, so that no installation has to find it.
asm(".pushsection .rodata\n"
    "chorda_cbc_helper: .incbin \"" CHORDA_CBC_HELPER
    "\"\n"
    "chorda_cbc_helper_end:\n"
    ".popsection");
extern "C" [[gnu::visibility("hidden")]] const char chorda_cbc_helper[];
extern "C" [[gnu::visibility("hidden")]] const char chorda_cbc_helper_end[];

namespace chorda::lyapunov {
namespace {

// Debian 13 has renamed the same interface.
constexpr const char* cbc_sonames[] = {"libCbcSolver.so.3.1", "libCbcSolver.so.3"};

[[noreturn]] void fail_to_start(int cause) { fail("no process could be started for CBC: {}", std::strerror(cause)); }

/// A file without a name, in memory.
class MemoryFile {
public:
    explicit MemoryFile(std::string_view bytes) {
        // Above the numbers that the child's files get, so that setting those up cannot close it.
        constexpr int least_descriptor = 10;
        const int first = open_memory_file();
        if (first < 0) fail_to_start(errno);
        while (!bytes.empty()) {
            const ssize_t written = write(first, bytes.data(), bytes.size());
            if (written < 0 && errno != EINTR) break;
            bytes.remove_prefix(std::max<ssize_t>(written, 0));
        }
        descriptor = bytes.empty() ? fcntl(first, F_DUPFD_CLOEXEC, least_descriptor) : -1;
        const int cause = errno;
        close(first);
        if (descriptor < 0) fail_to_start(cause);
    }
    MemoryFile(const MemoryFile&) = delete;
    ~MemoryFile() { close(descriptor); }

    template <typename Item>
    bool read(std::span<Item> items, Index offset) const {
        return pread(descriptor, items.data(), items.size_bytes(), offset) == static_cast<ssize_t>(items.size_bytes());
    }

    int descriptor = -1;
};

/// The helper at work on a job. It has no output. A plain fork would copy the host's locks as other threads hold them.
class ChildProcess {
public:
    ChildProcess(const MemoryFile& job, std::string library) {
        const MemoryFile program({chorda_cbc_helper, chorda_cbc_helper_end});
        std::string path = descriptor_path(program.descriptor);
        posix_spawn_file_actions_t files;
        posix_spawn_file_actions_init(&files);
        for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
            posix_spawn_file_actions_addopen(&files, stream, "/dev/null", O_RDWR, 0);
        posix_spawn_file_actions_adddup2(&files, job.descriptor, CBC_JOB_DESCRIPTOR);
        char* const words[] = {path.data(), library.data(), nullptr};
        const int cause = posix_spawn(&id_, path.c_str(), &files, nullptr, words, environ);
        posix_spawn_file_actions_destroy(&files);
        if (cause != 0) fail_to_start(cause);
    }
    ChildProcess(const ChildProcess&) = delete;
    ~ChildProcess() {
        if (!running()) return;
        kill(id_, SIGKILL);
        while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
        }
    }

    bool running() {
        if (id_ > 0 && waitpid(id_, nullptr, WNOHANG) != 0) id_ = -1;
        return id_ > 0;
    }

private:
    pid_t id_ = -1;
};

std::string encode_job(const LinearProgram& program, double seconds, Index nodes) {
    const SparseMatrix matrix = program.matrix();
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
    std::string bytes(sizeof(cbc_job), 0);
    const auto append = [&](const auto& items) {
        bytes.resize(round_up(length(bytes), sizeof(double)));
        const Index offset = length(bytes);
        bytes.append(reinterpret_cast<const char*>(items.data()), std::span(items).size_bytes());
        return offset;
    };
    cbc_job job{.parent = getpid(),
                .ending = CBC_NO_SOLUTION,
                .columns = static_cast<int>(matrix.columns),
                .rows = static_cast<int>(matrix.rows),
                .binary_count = static_cast<int>(binaries.size()),
                .starts = append(std::vector<int>(matrix.start.begin(), matrix.start.end())),
                .indices = append(std::vector<int>(matrix.row.begin(), matrix.row.end())),
                .binaries = append(binaries),
                .values = append(matrix.value),
                .lower = append(lower),
                .upper = append(upper),
                .cost = append(cost),
                .row_upper = append(program.bounds),
                .start_values = append(start),
                .solution = append(cost)};
    if (seconds < infinity) fmt::format_to_n(job.seconds, sizeof job.seconds - 1, "{:.6g}", seconds);
    fmt::format_to_n(job.nodes, sizeof job.nodes - 1, "{}", nodes);
    std::memcpy(bytes.data(), &job, sizeof job);
    return bytes;
}

}  // namespace

Cbc::Cbc() {
    const char* chosen = std::getenv("CHORDA_CBC_LIBRARY");
    void* loaded = nullptr;
    for (const char* soname : cbc_sonames) {
        if (loaded != nullptr) break;
        library_ = chosen != nullptr && *chosen != 0 ? chosen : soname;
        loaded = dlopen(library_.c_str(), RTLD_NOW | RTLD_LOCAL);
    }
    if (loaded == nullptr) {
        complaint_ = fmt::format("CBC could not be loaded ({}); on Debian the package is coinor-libcbc3", dlerror());
        return;
    }
    for (const char* name : {"Cbc_newModel", "Cbc_loadProblem", "Cbc_setInteger", "Cbc_setMIPStartI",
                             "Cbc_setParameter", "Cbc_solve", "Cbc_bestSolution", "Cbc_isProvenOptimal"}) {
        if (dlsym(loaded, name) == nullptr)
            complaint_ = fmt::format("{} is not CBC 2.10: it lacks the function {}", library_, name);
    }
}

Cbc::Outcome Cbc::solve(const LinearProgram& program, double seconds, Index nodes,
                        const std::function<bool()>& must_end) const {
    if (!complaint_.empty()) fail("{}", complaint_);
    if (length(program.entries) > std::numeric_limits<int>::max()) fail("the program is too large for CBC");
    const MemoryFile file(encode_job(program, seconds, nodes));
    for (ChildProcess child(file, library_); child.running();) {
        if (must_end()) return {};
        constexpr useconds_t pause = 2000;
        usleep(pause);
    }
    cbc_job job{};
    Vector x(program.columns.size());
    if (!file.read(std::span(&job, 1), 0) || job.ending == CBC_NO_SOLUTION || !file.read(Span(x), job.solution))
        return {};
    return {std::move(x), job.ending == CBC_OPTIMAL};
}

}  // namespace chorda::lyapunov
