#include "base/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "base/cgroup.hpp"
#include "base/error.hpp"

namespace chorda {

double mapping_limit() {
    double limit = infinity;
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
        if (rlimit value{}; getrlimit(resource, &value) == 0 && value.rlim_cur != RLIM_INFINITY) {
            limit = std::min(limit, static_cast<double>(value.rlim_cur));
        }
    }
    return limit;
}

bool can_map(double bytes) {
    const auto size = static_cast<std::size_t>(bytes);
    void* const trial = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return trial != MAP_FAILED && munmap(trial, size) == 0;
}

double memory_limit() {
    const double physical = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    return std::min({physical, CgroupLimits::of_process().bytes, mapping_limit()});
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
