#include "base/system.hpp"

#include <fcntl.h>
#include <omp.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <numeric>

#if defined(__linux__) && defined(__GLIBC__) && !defined(CHORDA_PORTABLE)
#include <malloc.h>
#define CHORDA_ON_LINUX
#endif

namespace chorda {

Indices allowed_cores() {
    Indices cores;
#ifdef CHORDA_ON_LINUX
    if (cpu_set_t set; sched_getaffinity(0, sizeof set, &set) == 0) {
        for (int core = 0; core < CPU_SETSIZE; ++core) {
            if (CPU_ISSET(core, &set)) cores.push_back(core);
        }
        return cores;
    }
#endif
    cores.resize(omp_get_num_procs());
    std::iota(cores.begin(), cores.end(), 0);
    return cores;
}

#ifdef CHORDA_ON_LINUX

void advise_huge_pages(void* memory, std::size_t bytes) {
    const std::size_t offset = reinterpret_cast<std::uintptr_t>(memory) % getpagesize();
    madvise(static_cast<char*>(memory) - offset, bytes + offset, MADV_HUGEPAGE);
}

void tune_malloc(bool one_arena) {
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);  // more than a step frees and allocates again
    if (one_arena) mallopt(M_ARENA_MAX, 1);
}

int open_unnamed_file(const std::string& folder) {
    if (access("/proc/self/fd", X_OK) != 0) return -1;  // it could never be linked
    return open(folder.c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
}

int open_memory_file() { return memfd_create("chorda", MFD_CLOEXEC); }

std::string descriptor_path(int descriptor) { return "/proc/self/fd/" + std::to_string(descriptor); }

void restart_program(char** words, char** environment) { execve("/proc/self/exe", words, environment); }

#else

void advise_huge_pages(void* /*memory*/, std::size_t /*bytes*/) {}

void tune_malloc(bool /*one_arena*/) {}

int open_unnamed_file(const std::string& /*folder*/) { return -1; }

int open_memory_file() {
    errno = ENOSYS;
    return -1;
}

std::string descriptor_path(int descriptor) { return "/dev/fd/" + std::to_string(descriptor); }

void restart_program(char** /*words*/, char** /*environment*/) {}

#endif

}  // namespace chorda
