// Economic dispatch with no control room: each bus of a grid knows its own load and generator, and talks along its
// lines. Run it alone or as `mpirun -n 4 economic_dispatch [METHOD]`.
#include <algorithm>
#include <chorda/decentralized.hpp>
#include <chorda/mpi.hpp>
#include <cmath>
#include <cstdio>

namespace {

using namespace chorda;
using decentralized::Index;

/// In MW and $/h. Making p costs curvature p²/2 + slope p. A bus without a generator has the limits 0 and 0.
struct Bus {
    double load, least, most, curvature, slope;
};

constexpr Bus buses[] = {
    {0, 50, 300, 0.04, 18}, {60, 0, 0, 0, 0},        {90, 20, 120, 0.12, 22}, {75, 0, 0, 0, 0},
    {40, 0, 0, 0, 0},       {30, 10, 150, 0.08, 24}, {110, 0, 0, 0, 0},       {0, 0, 80, 0.02, 12},
    {85, 0, 0, 0, 0},       {45, 15, 100, 0.2, 40},  {55, 0, 0, 0, 0},        {20, 0, 0, 0, 0},
};

decentralized::Problem dispatch_problem() {
    decentralized::Problem problem;
    problem.network.nodes = std::size(buses);
    problem.network.links = {{0, 1},  {0, 4},  {1, 2}, {1, 3}, {2, 3}, {3, 4},  {3, 6},  {4, 5},
                             {5, 10}, {5, 11}, {6, 7}, {6, 8}, {8, 9}, {9, 10}, {10, 11}};
    problem.node = [](Index number) {  // a rank is asked about its own buses only
        const Bus& bus = buses[number];
        return decentralized::Node{.f = composite::quadratic(composite::identity(1, bus.curvature), {bus.slope}),
                                   .g = composite::box(bus.least, bus.most),
                                   .demand = {bus.load}};
    };
    return problem;
}

/// What would be made beyond the load if every generator followed this price.
double surplus_at(double price) {
    double surplus = 0;
    for (const Bus& bus : buses) {
        if (bus.most > 0) surplus += std::clamp((price - bus.slope) / bus.curvature, bus.least, bus.most);
        surplus -= bus.load;
    }
    return surplus;
}

bool dispatch(Communicator& ranks, const char* method) {
    decentralized::Options options;
    options.method = method;
    options.tolerance = 1e-10;
    options.threads = 1;
    options.ranks = &ranks;
    const decentralized::Result result = solve_allocation(dispatch_problem(), options);
    if (ranks.is_root()) {
        std::printf("%s: %.6f $/h at the price %.8f $/MWh, after %lld steps\n", result.method.c_str(), result.objective,
                    result.y[0], static_cast<long long>(result.iteration));
    }
    return result.status == CHORDA_OPTIMAL && std::abs(surplus_at(result.y[0])) < 1e-5;
}

}  // namespace

int main(int count, char** words) {
    MPI_Init(&count, &words);
    int code = 2;
    {
        MpiCommunicator ranks;
        try {
            ranks.run([&] { code = dispatch(ranks, count > 1 ? words[1] : "auto") ? 0 : 1; });
        } catch (const RankFailure& failure) {
            if (ranks.is_root()) std::fprintf(stderr, "%s\n", failure.what());
        }
    }
    MPI_Finalize();
    return code;
}
