#pragma once

#include <chorda/communicator.hpp>
#include <span>
#include <string>

namespace chorda::cli {

/// Runs a command line on one rank of a group, and returns its exit code. Only the root prints and writes files.
/// Throws an Error on bad input.
int run_program(std::span<char*> words, Communicator& ranks);

/// Prints the message, in JSON too if the command line asks for that, and returns the exit code of an error.
int report_error(std::span<char*> words, const std::string& message);

}  // namespace chorda::cli
