#pragma once

#include "io/mat/mat_reader.hpp"

namespace chorda {

/// The variables of a MAT v7.3 file, read with HDF5 itself: matio misreads those that other programs than MATLAB write.
MatVariables read_hdf5_mat(const char* path, std::size_t file_size, const std::string& name);

}  // namespace chorda
