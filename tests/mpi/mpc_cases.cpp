// Runs short closed loops with their branches on MPI's ranks, and prints a line for each: its name, then each step's
// status, iterations, set-ups, cost and input. tests/cli/test_clique_tree.py compares them.
#include <fmt/format.h>

#include <chorda/mpi.hpp>

#include "applications/mpc/models.hpp"

using namespace chorda;

namespace {

void run_loop(Communicator& ranks, const std::string& kind, const std::string& layout) {
    if (!ranks.is_root()) return mpc::serve(ranks, 1);
    Random random(1);
    const mpc::Model model = testing::random_model(kind, 30, random);
    mpc::Options options{.layout = layout, .threads = 1, .ranks = &ranks};
    if (layout == "merged") options.segments = 4;
    mpc::Controller controller(model, options);
    Vector state = random.vector(model.stages[0].a.rows);
    fmt::print("{}/{}", kind, layout);
    for (int step = 0; step < 3; ++step) {
        const mpc::Plan plan = controller.solve(state);
        fmt::print(" {} {} {} {} {}", plan.status == CHORDA_OPTIMAL ? "optimal" : "unproved", plan.iterations,
                   plan.setups, plan.objective, plan.input[0]);
        std::copy_n(plan.states.begin() + length(state), state.size(), state.begin());
    }
    fmt::print("\n");
}

}  // namespace

int main(int count, char** words) {
    MPI_Init(&count, &words);
    {
        MpiCommunicator ranks;
        for (const char* kind : {"lasso", "scenarios"}) {
            for (const char* layout : {"backward", "middle", "parallel", "merged"}) run_loop(ranks, kind, layout);
        }
    }
    MPI_Finalize();
}
