// The pieces of an SDPA file, for the readers of a whole one and of a part.
#pragma once

#include "io/file_entries.hpp"
#include "io/text/text_scanner.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// The equals sign starts remarks such as "3 = mDIM".
inline constexpr Syntax sdpa_syntax{",;(){}[]", "\"*#%="};

struct SdpaHeader {
    Index variables = 0;
    Indices sizes;  ///< negative for a diagonal block
    Vector cost;

    /// How many numbers a dense file would have after it.
    double dense_numbers() const;
};

/// Some writers forget the comment mark on their title. Returns the number of such lines, or -1 if no header follows.
int skip_sdpa_title(TextScanner& scanner);

/// From the start of the text. Leaves the scanner on its last line.
SdpaHeader read_sdpa_header(TextScanner& scanner, std::vector<std::string>& warnings);

/// Whether a line has `least` to five fields, and starts as an entry of this problem does.
bool could_be_sdpa_entry(TextScanner& scanner, const SdpaHeader& header, int least);

enum class SdpaLines { one_entry_each, free_flow };

/// The lines after the scanner's.
FileEntries read_sparse_sdpa_entries(TextScanner& scanner, const SdpaHeader& header,
                                     SdpaLines lines = SdpaLines::one_entry_each);

/// SCIP-SDP puts its extensions in comments, so that other readers see the relaxation. Each rank gives its own lines.
void warn_of_sdpa_extensions(std::string_view text, Communicator& ranks, std::vector<std::string>& warnings);

}  // namespace chorda
