// The max-cut relaxation of a long ladder, of which each rank makes only its own rungs.
//
//     mpirun -n 4 max_cut_in_parts [RUNGS]

#include <chorda/distributed.hpp>
#include <chorda/mpi.hpp>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace {

// min Σ x_v  subject to  diag(x) - L/4 positive semidefinite, for the graph's Laplacian L.
chorda::distributed::Part own_rungs(std::int64_t rungs, const chorda::Communicator& ranks) {
    chorda::distributed::Part part{.variables = 2 * rungs, .block_sizes = {2 * rungs}};
    const auto add_edge = [&](std::int64_t u, std::int64_t v) {
        part.entries.insert(part.entries.end(), {{0, 0, u, v, -0.25}, {0, 0, u, u, 0.25}, {0, 0, v, v, 0.25}});
    };
    for (std::int64_t rung = rungs * ranks.rank() / ranks.size(); rung < rungs * (ranks.rank() + 1) / ranks.size();
         ++rung) {
        add_edge(2 * rung, 2 * rung + 1);
        for (const std::int64_t v : {2 * rung, 2 * rung + 1}) {
            if (rung + 1 < rungs) add_edge(v, v + 2);
            part.entries.push_back({v + 1, 0, v, v, 1});
            part.c_indices.push_back(v);
            part.c.push_back(1);
        }
    }
    return part;
}

// A ladder is bipartite, so every edge is cut.
bool cuts_every_edge(std::int64_t rungs, chorda::Communicator& ranks) {
    chorda::distributed::Options options;
    options.log = [](const std::string& line) { std::fprintf(stderr, "%s\n", line.c_str()); };
    const auto result = chorda::distributed::solve(ranks, own_rungs(rungs, ranks), options);
    if (ranks.is_root()) std::printf("%.1f edges at most, by %s\n", result.primal_objective, result.method.c_str());
    return result.status == CHORDA_OPTIMAL &&
           std::abs(result.primal_objective / static_cast<double>(3 * rungs - 2) - 1) < 1e-3;
}

}  // namespace

int main(int count, char** words) {
    int threading = 0;
    MPI_Init_thread(&count, &words, MPI_THREAD_FUNNELED, &threading);
    int code = 2;
    {
        chorda::MpiCommunicator ranks;
        try {
            ranks.run([&] { code = cuts_every_edge(count > 1 ? std::atoll(words[1]) : 20000, ranks) ? 0 : 1; });
        } catch (const chorda::RankFailure& failure) {
            if (ranks.is_root()) std::fprintf(stderr, "%s\n", failure.what());
        }
    }
    MPI_Finalize();
    return code;
}
