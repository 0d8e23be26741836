#pragma once

#include <string>

namespace chorda {

/// Octave saves a sparse logical matrix under the class of a dense one, so matio takes its row numbers for its values.
/// Corrects such classes in the bytes of a MAT v5 file. Whatever is damaged is left for matio to report.
void relabel_sparse_logicals(std::string& bytes);

}  // namespace chorda
