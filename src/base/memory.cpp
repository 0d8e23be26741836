#include "base/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "base/error.hpp"

namespace chorda {

double memory_limit() {
    double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
        if (double bytes = 0; std::ifstream(path) >> bytes) limit = std::min(limit, bytes);
    }
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
        if (rlimit value{}; getrlimit(resource, &value) == 0 && value.rlim_cur != RLIM_INFINITY) {
            limit = std::min(limit, static_cast<double>(value.rlim_cur));
        }
    }
    return limit;
}

void require_memory(double bytes, std::string_view purpose) {
    constexpr double always_available = 64e6;  // spares small requests the system calls
    if (bytes <= always_available) return;
    if (const double limit = memory_limit(); !(bytes <= limit)) {
        throw MemoryError(fmt::format("{} needs {} of memory, but this process may use {}", purpose,
                                      format_bytes(bytes), format_bytes(limit)));
    }
}

std::string format_bytes(double bytes) {
    for (const char* unit : {"bytes", "KiB", "MiB", "GiB", "TiB"}) {
        if (bytes < 1024) return fmt::format("{:.1f} {}", bytes, unit);
        bytes /= 1024;
    }
    return fmt::format("{:.3g} PiB", bytes);
}

}  // namespace chorda
