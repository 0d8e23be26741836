#include "support/catch.hpp"

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "linalg/anderson.hpp"
#include "linalg/root.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {
namespace {

// A contraction toward `target` with four slow rates. Unaided, 60 steps leave half the error.
void contract(Vector& point, const Vector& target) {
    constexpr double rates[] = {0.99, 0.95, 0.8, -0.9};
    for (Index i = 0; i < length(point); ++i) point[i] = target[i] + rates[i % 4] * (point[i] - target[i]);
}

Vector accelerated(const Vector& target, int steps) {
    Vector point(target.size(), 0.0);
    Anderson anderson(length(point), 6);
    anderson.reset(point);
    for (int step = 0; step < steps; ++step) {
        contract(point, target);
        anderson.improve(point);
    }
    return point;
}

TEST_CASE("Anderson acceleration finds a slow fixed point, and stays there long after") {
    for_each_instruction_set([](const char* set) {
        for (const Index size : {1, 37, 1001}) {
            for (const double magnitude : {1.0, 1e6, 1e-6}) {
                INFO(set << ", size " << size << ", magnitude " << magnitude);
                Vector target = Random(71).vector(size);
                scale(target, magnitude);
                CHECK(largest_difference(accelerated(target, 60), target) < 1e-8 * magnitude);
                CHECK(largest_difference(accelerated(target, 400), target) < 1e-12 * magnitude);
            }
        }
    });
}

TEST_CASE("an extrapolation that makes the residual grow is taken back") {
    const Vector target = Random(72).vector(20);
    Vector point(20, 0.0);
    Vector plain;
    Anderson anderson(20, 6);
    anderson.reset(point);
    for (int step = 0; step < 3; ++step) {
        contract(point, target);
        plain = point;
        anderson.improve(point);
    }
    REQUIRE(largest_difference(point, plain) > 1e-3);
    fill(point, 1e3);
    anderson.improve(point);
    CHECK(anderson.rejections() == 1);
    CHECK(largest_difference(point, plain) < 1e-5);
}

TEST_CASE("long vectors give the same bits on any number of threads") {
    const Vector target = Random(73).vector(30000);
    const auto with_threads = [&](Index threads) {
        const ThreadTeam team(threads);
        REQUIRE(thread_count() == threads);
        return accelerated(target, 8);
    };
    CHECK(largest_difference(with_threads(1), with_threads(3)) == 0);
}

TEST_CASE("a parallel loop runs each task once, rethrows, and leaves the host's thread count") {
    const Index usual = thread_count();
    {
        const ThreadTeam team(3);
        Indices runs(100, 0);
        parallel_for(100, [&](Index i) { runs[i] += thread_count(); });
        CHECK(runs == Indices(100, 1));
        CHECK_THROWS_WITH(parallel_for(9, [](Index i) { i == 5 ? fail("task {}", i) : void(); }), "task 5");
        for (const Index size : {0, 1, 8256, 8257, 5'000'001}) {
            CHECK(Chunks(size).sum([](Index begin, Index end) { return static_cast<double>(end - begin); }) == size);
        }
    }
    CHECK(thread_count() == usual);
}

TEST_CASE("the root finder survives where Newton's method diverges, and ends at the bracket without a root") {
    const auto flat = [](double x) { return ValueAndSlope{std::atan(x - 3), 1 / (1 + square(x - 3))}; };
    CHECK(find_root(flat, -100, 100, 50) == Approx(3).epsilon(1e-14));
    CHECK(find_root(flat, 5, 10, 7) == Approx(5).epsilon(1e-14));
}

TEST_CASE("what cannot fit in memory is refused with its figure") {
    CHECK_NOTHROW(require_memory(1e6, "a little"));
    CHECK_THROWS_WITH(require_memory(0x1p49, "the matrix"), Catch::Matchers::StartsWith("the matrix needs 512.0 TiB"));
    CHECK_THROWS_AS(require_memory(not_a_number, "nonsense"), MemoryError);
}

}  // namespace
}  // namespace chorda::testing
