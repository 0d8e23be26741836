#include <atomic>
#include <thread>

#include "base/cgroup.hpp"
#include "base/threads.hpp"
#include "base/watch.hpp"
#include "support/files.hpp"

namespace chorda::testing {
namespace {

CgroupLimits limits_in(const std::vector<std::pair<std::string, std::string>>& files) {
    const TemporaryFolder root;
    for (const auto& [name, text] : files) {
        std::filesystem::create_directories(std::filesystem::path(root.path(name)).parent_path());
        root.write(name, text);
    }
    return CgroupLimits::read(root.path(""));
}

}  // namespace

TEST_CASE("the tightest quota on the way up counts, in version 2") {
    const CgroupLimits limits = limits_in({
        {"proc/self/cgroup", "0::/slurm/job_7/step_0\n"},
        {"proc/self/mountinfo",
         "22 1 8:1 / / rw - ext4 /dev/sda rw\n30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"},
        {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"},
        {"sys/fs/cgroup/slurm/job_7/step_0/cpu.max", "max 100000\n"},
        {"sys/fs/cgroup/slurm/job_7/memory.max", "4000000\n"},
        {"sys/fs/cgroup/slurm/memory.max", "9000000\n"},
        {"sys/fs/cgroup/slurm/cpu.max", "250000 100000\n"},
        {"sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"},
    });
    CHECK(limits.bytes == 4e6);
    CHECK(limits.cores == 2.5);
}

TEST_CASE("each controller has its own tree in version 1, and a container sees only its own group") {
    const CgroupLimits limits = limits_in({
        {"proc/self/cgroup", "5:memory:/docker/a/task\n3:cpu,cpuacct:/docker/a\n2:cpuset:/other\n"},
        {"proc/self/mountinfo",
         "31 22 0:27 /docker/a /cg/memory ro - cgroup cgroup rw,memory\n"
         "32 22 0:28 /docker/a /cg/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"},
        {"cg/memory/task/memory.limit_in_bytes", "3000000\n"},
        {"cg/memory/memory.limit_in_bytes", "9223372036854771712\n"},
        {"cg/cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
        {"cg/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
    });
    CHECK(limits.bytes == 3e6);
    CHECK(limits.cores == 0.5);
    CHECK(limits_in({}).bytes == infinity);
}

TEST_CASE("overdue work is given up between the tasks of a loop, unless the watch is suspended") {
    const ThreadTeam team(GENERATE(1, 3));
    std::atomic<Index> done = 0;
    const auto count_tasks = [&] {
        done = 0;
        parallel_for(200, [&](Index) {
            std::this_thread::sleep_for(std::chrono::microseconds(200));
            ++done;
        });
    };
    const Watch watch([&] { return done > 5; });
    CHECK_THROWS_AS(count_tasks(), Abandoned);
    CHECK(done < 200);
    const Watch suspended({});
    count_tasks();
    CHECK(done == 200);
}

TEST_CASE("a call that cannot poll is left to finish alone") {
    const auto released = std::make_shared<std::atomic<bool>>(false);
    const Watch watch([] { return true; });
    CHECK_THROWS_AS(Watch::run_abandonable([released] { released->wait(false); }), Abandoned);
    *released = true;
    released->notify_all();

    const Watch patient([] { return false; });
    CHECK_THROWS_WITH(Watch::run_abandonable([] { throw std::runtime_error("no order"); }), "no order");
}

}  // namespace chorda::testing
