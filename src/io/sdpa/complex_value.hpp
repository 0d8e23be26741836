#pragma once

#include "io/file_entries.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {

/// Takes the last field of an entry: a real number, or a complex one as in 1.5-2j, 2j or 1.5+2i. The position must have
/// been read, since a diagonal entry is real.
void read_entry_value(TextScanner& scanner, FileEntry& entry);

/// Writes a line "matrix block row column value" for the mirror image of a position, counted from 1.
void write_entry_line(OutputFile& output, Index matrix, Index cone, Position position, Complex value);

}  // namespace chorda
