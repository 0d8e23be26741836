#include <fmt/format.h>

#include <chorda/mpi.hpp>
#include <cstdio>

#include "cli/commands.hpp"
#include "cli/program.hpp"

#ifdef CHORDA_WITH_SCALAPACK
#include "cli/mpi/scalapack_ranks.hpp"
#endif

namespace {

int run_on_all_ranks(std::span<char*> words) {
    chorda::MpiCommunicator ranks;
#ifdef CHORDA_WITH_SCALAPACK
    chorda::cli::ScalapackRanks group(ranks);
#else
    chorda::Communicator& group = ranks;
#endif
    int code = chorda::cli::exit_bad_input;
    try {
        ranks.run([&] { code = chorda::cli::run_program(words, group); });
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
    const int code = run_on_all_ranks({values, static_cast<std::size_t>(count)});
    std::fflush(nullptr);  // once a rank exits with a failure, mpirun kills the rest
    MPI_Finalize();
    return code;
}
