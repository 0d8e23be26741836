#include <atomic>
#include <cstdlib>
#include <new>

#include "base/threads.hpp"
#include "engines/admm/admm.hpp"
#include "support/planted.hpp"

namespace {

std::atomic<long> allocations = 0;

void* counted_allocation(std::size_t size, std::size_t alignment) noexcept {
    ++allocations;
    return std::aligned_alloc(alignment, (size / alignment + 1) * alignment);
}

void* or_throw(void* pointer) { return pointer != nullptr ? pointer : throw std::bad_alloc(); }

}  // namespace

void* operator new(std::size_t size) { return or_throw(counted_allocation(size, 16)); }
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept { return counted_allocation(size, 16); }
void* operator new(std::size_t size, std::align_val_t alignment) {
    return or_throw(counted_allocation(size, static_cast<std::size_t>(alignment)));
}
void operator delete(void* pointer) noexcept { std::free(pointer); }
void operator delete(void* pointer, std::size_t /*size*/) noexcept { std::free(pointer); }
void operator delete(void* pointer, std::align_val_t /*alignment*/) noexcept { std::free(pointer); }

namespace chorda::testing {

TEST_CASE("an ADMM step does not allocate once its work space has settled") {
    const ThreadTeam team(1);
    Random random;
    const Problem problem = max_cut(400, GENERATE(3, 20), random);
    const Structure structure(problem.layout, true);
    const long at_first = allocations;
    const auto admm = make_admm(problem, structure, {}, AdmmForm::homogeneous);
    admm->start({});
    const auto run = [&](int steps) {
        for (int step = 0; step < steps; ++step) {
            admm->step();
            if (admm->status().check_due) admm->candidate();
        }
    };
    run(200);
    const long settled = allocations;
    run(50);
    const long at_last = allocations;
    CHECK(settled > at_first);
    CHECK(at_last == settled);
}

}  // namespace chorda::testing
