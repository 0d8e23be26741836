#pragma once

#include <string>

#include "io/solution/solution_map.hpp"
#include "io/text/output_file.hpp"
#include "problem/data_errors.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// What to do when a file gives one position twice.
enum class Duplicates { error, sum, last };

struct ReadOptions {
    Duplicates duplicates = Duplicates::error;
};

struct PowerFlowModel;

/// What an MPS file calls its rows and columns. Other files have no names.
struct FileNames {
    std::vector<std::string> rows;
    std::vector<std::string> columns;

    /// For each of our equations and inequalities, and then each further cone: the row that it comes from, or the
    /// number of rows plus the column that it bounds. Negative for a cone of columns.
    Indices sources;

    /// For each equation and inequality: what its entry of b is times the file's number.
    Vector signs;

    static auto fields(auto& self) { return std::tie(self.rows, self.columns, self.sources, self.signs); }
};

/// A problem, and what is needed to state its solution in the file's own terms.
struct ProblemFile {
    Problem problem;
    std::string format;  ///< "SDPA", "SeDuMi", "CBF", "MPS", "QPS" or "MATPOWER"
    std::vector<std::string> warnings;
    SolutionMap map;  ///< left empty when the file's x, y and s are ours

    /// A caller's inequalities whose right side is +∞, in its packed rows, with the entries of A that they have. The
    /// problem holds them as 0 ≤ 1.
    Indices open_rows;
    std::vector<Triplet> open_entries;

    std::shared_ptr<const PowerFlowModel> power_flow;  ///< of a MATPOWER case

    DataErrors errors;
    FileNames names;

    bool is_sdpa() const { return format == "SDPA"; }
};

/// Reads any supported format, recognised by its content. Throws an Error that names the file, the line and the cause.
ProblemFile read_problem(const std::string& path, const ReadOptions& options = {});

/// The same for the bytes of a file. `name` stands for it in messages.
ProblemFile parse_problem(std::string bytes, const std::string& name, const ReadOptions& options = {});

/// Writes and commits a problem in the format that the name asks for: .dat-s or .sdpa, .dat-c, .mat or .cbf, each with
/// an optional .gz. Refuses what the format cannot hold. Returns notes on how the file differs from the problem as
/// stated, such as an optimum of the opposite sign.
std::vector<std::string> write_problem(OutputFile& output, const Problem& problem);

}  // namespace chorda
