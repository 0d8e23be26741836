#pragma once

#include "io/file_entries.hpp"
#include "problem/point.hpp"

namespace chorda {

/// Collects a point as a solution file gives it, and works out the pattern of each PSD block.
class PointBuilder {
public:
    /// The problem must outlive it.
    explicit PointBuilder(const Problem& problem) : problem_(problem) {}

    /// A whole part, in the problem's layout, for what is not a PSD block. Asking for it makes it present.
    Vector& plain(Part part);

    /// `first` is the part, y or s, and `second` the cone; a nonnegative cone counts as a diagonal matrix.
    /// Refuses repeated positions.
    void add_entries(FileEntries entries, std::string_view file_name);

    /// Takes R' for a dual matrix R R'.
    void set_factor(Index cone, DenseMatrix factor);

    Point build();

private:
    const Problem& problem_;
    Point point_;
    std::vector<FileEntries> lists_;
};

}  // namespace chorda
