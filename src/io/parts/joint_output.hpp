#pragma once

#include "io/text/output_file.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// A file that the root writes from every rank's bytes, so the others need not see it. They make their bytes at the
/// same time, and the root takes a small piece at a time. Every rank makes each call.
class JointOutput {
public:
    /// The file is the root's.
    JointOutput(OutputFile* file, Communicator& ranks) : file_(file), ranks_(ranks) {}

    /// The root's text alone.
    void write(std::string_view text);

    /// What the ranks write, in their order, without so many bytes at its start. `own` must send no message.
    void write_in_turn(const std::function<void(OutputFile&)>& own, std::size_t skipped = 0);

    /// On the root, throws the first Error that a write has met. Until then the ranks keep in step.
    void commit(OutputFile::Wait wait = OutputFile::Wait::no);

private:
    OutputFile* file_;
    Communicator& ranks_;
    std::string failure_;
};

}  // namespace chorda
