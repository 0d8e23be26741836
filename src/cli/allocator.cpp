// The program's allocator asks for huge pages under large arrays. Most systems give them only on request, and a dense
// matrix that is gone through by rows misses the TLB at every step without them. It also keeps what is freed: fresh
// pages from the system take a third of a large solve's time. A host program keeps its own policy.

#include <algorithm>
#include <cstdlib>
#include <new>

#include "base/memory.hpp"
#include "base/system.hpp"
#include "base/types.hpp"

// The sanitizers bring an allocator of their own.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)

namespace {

// Each thread's own arena maps 64 MiB, and MPI starts several threads.
[[maybe_unused]] const bool is_tuned = (chorda::tune_malloc(chorda::mapping_limit() < chorda::infinity), true);

void* with_huge_pages(void* memory, std::size_t bytes) {
    constexpr std::size_t least_bytes = 1 << 20;  // neighbours of this size share a huge page
    if (memory == nullptr) throw std::bad_alloc();
    if (bytes >= least_bytes) chorda::advise_huge_pages(memory, bytes);
    return memory;
}

}  // namespace

void* operator new(std::size_t bytes) { return with_huge_pages(std::malloc(std::max<std::size_t>(bytes, 1)), bytes); }

void* operator new(std::size_t bytes, std::align_val_t alignment) {
    void* memory = nullptr;
    const int failure = posix_memalign(&memory, std::max(static_cast<std::size_t>(alignment), sizeof(void*)),
                                       std::max<std::size_t>(bytes, 1));
    return with_huge_pages(failure == 0 ? memory : nullptr, bytes);
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/, std::align_val_t /*alignment*/) noexcept {
    std::free(memory);
}

#endif
