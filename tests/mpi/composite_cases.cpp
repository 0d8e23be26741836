// Solves the cases of tests/decentralized and tests/incremental on MPI's ranks, and prints a line for each: its name,
// status and steps, and then the objective, x and y of all ranks. tests/cli/test_composite_ranks.py compares them.
// With the arguments `nodes|blocks error|limit`, the last rank alone meets that, and each rank prints how it ended.
#include <fmt/format.h>

#include <chorda/mpi.hpp>

#include "composite/decentralized/planted_networks.hpp"
#include "composite/incremental/ring_problems.hpp"
#include "network/packet.hpp"

using namespace chorda;

namespace {

void print_case(Communicator& ranks, const std::string& name, const composite::Result& result, bool x_is_common) {
    std::vector<Packet> parts = gather(ranks, Packet().put(x_is_common ? result.y : result.x));
    if (!ranks.is_root()) return;
    fmt::print("{} {} {} {}", name, result.status == CHORDA_OPTIMAL ? "optimal" : "unproved", result.iteration,
               result.objective);
    for (const double value : x_is_common ? result.x : result.y) fmt::print(" {}", value);
    for (Packet& part : parts) {
        for (const double value : part.next<Vector>()) fmt::print(" {}", value);
    }
    fmt::print("\n");
}

void solve_cases(Communicator& ranks) {
    for (const Index count : {3, 7}) {
        for (const testing::NetworkCase& kind : testing::network_cases) {
            testing::PlantedNetwork planted(kind, count);
            planted.options.ranks = &ranks;
            planted.options.tolerance = 1e-9;
            print_case(ranks, fmt::format("nodes/{}/{}", count, kind.name()), planted.solve(planted.options),
                       !kind.is_allocation());
        }
        for (const testing::RingCase& kind : testing::ring_cases) {
            composite::Result result = testing::solve_on_ring(kind, count, ranks);
            // A rank's rows come before its constraints, so the order of those multipliers depends on the ranks.
            if (kind.parts == "constraints") result.y.clear();
            print_case(ranks, fmt::format("blocks/{}/{}", count, kind.name()), result, true);
        }
    }
}

void disturb_last_rank(Communicator& ranks, std::string_view family, std::string_view fault) {
    const auto disturb = [&](composite::Options& options) {
        options.ranks = &ranks;
        if (ranks.rank() + 1 < ranks.size()) return;
        if (fault == "limit") options.time_limit = 0;
        options.should_stop = [](const composite::Report& report) {
            if (report.iteration > 0) throw std::runtime_error("the sensor is broken");
            return false;
        };
    };
    composite::Result result;
    if (family == "nodes") {
        testing::PlantedNetwork planted({"push-diging", true, 0.7}, 7);
        disturb(planted.options);
        result = planted.solve(planted.options);
    } else {
        const testing::RingCase kind{"pair-ig", "maps"};
        composite::IncrementalOptions options = testing::ring_options(kind, ranks);
        disturb(options);
        result = solve(testing::ring_part(kind, ranks.size(), ranks.rank(), ranks.rank() + 1), options);
    }
    fmt::print("{}\n", result.status == CHORDA_TIME_LIMIT ? "time_limit" : "other");
}

}  // namespace

int main(int count, char** words) {
    MPI_Init(&count, &words);
    int code = 0;
    {
        MpiCommunicator ranks;
        try {
            ranks.run([&] { count == 3 ? disturb_last_rank(ranks, words[1], words[2]) : solve_cases(ranks); });
        } catch (const RankFailure& failure) {
            std::printf("rank %d: %s\n", failure.rank(), failure.what());
            std::fflush(stdout);
            code = 2;
        }
    }
    MPI_Finalize();
    return code;
}
