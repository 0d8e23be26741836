#include <fmt/core.h>
#include <omp.h>

#include <chorda/mpi.hpp>
#include <cstdlib>

#include "cli/commands.hpp"
#include "cli/program.hpp"

namespace {

// A rank that mpirun has bound to some cores uses those. Unbound ranks divide their machine's cores.
void divide_cores() {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    int neighbours = 1;
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);
    const int cores = static_cast<int>(std::thread::hardware_concurrency()) / neighbours;
    if (std::getenv("OMP_NUM_THREADS") == nullptr) omp_set_num_threads(std::clamp(cores, 1, omp_get_max_threads()));
}

int run_on_all_ranks(std::span<char*> words) {
    chorda::MpiCommunicator ranks;
    int code = chorda::cli::exit_bad_input;
    try {
        ranks.run([&] { code = chorda::cli::run_program(words, ranks); });
        return code;
    } catch (const chorda::RankFailure& failure) {
        if (!ranks.is_root()) return chorda::cli::exit_bad_input;
        const std::string place = failure.rank() == 0 ? "" : fmt::format("rank {}: ", failure.rank());
        return chorda::cli::report_error(words, place + failure.what());
    }
}

}  // namespace

int main(int count, char** values) {  // NOLINT(bugprone-exception-escape): mpirun ends the other ranks
    int threading = 0;
    MPI_Init_thread(&count, &values, MPI_THREAD_FUNNELED, &threading);
    divide_cores();
    const int code = run_on_all_ranks({values, static_cast<std::size_t>(count)});
    std::fflush(nullptr);  // once a rank exits with a failure, mpirun kills the rest
    MPI_Finalize();
    return code;
}
