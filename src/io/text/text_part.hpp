#pragma once

#include <string>

#include "network/collectives.hpp"

namespace chorda {

/// Whole lines of a file, decoded. The parts of a group of ranks follow each other, and any may be empty.
struct TextPart {
    std::string text;
    Index lines_before = 0;
    Communicator* ranks = &one_rank();
};

/// Each rank holds only its own part of a file, gzipped or not. The exceptions are a pipe and text in UTF-16 or UTF-32:
/// the root reads those whole, and hands out the parts.
/// With `may_be_local`, the other ranks need not see the file: the root then reads it a part at a time.
TextPart read_text_part(const std::string& path, Communicator& ranks, bool may_be_local = false);

/// The size of the text in a file that can be read in parts; zero for any other.
Index divisible_text_size(const std::string& path);

}  // namespace chorda
