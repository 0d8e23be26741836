#pragma once

#include <string>

#include "base/types.hpp"

namespace chorda {

/// The tightest quotas of this process's control groups and of every group above them, in version 1 or 2. Slurm sets
/// them on a job's group, some levels above the task's, and Docker on the container's root.
struct CgroupLimits {
    double bytes = infinity;
    double cores = infinity;

    /// `root` goes before every path, for a test.
    static CgroupLimits read(const std::string& root = "");

    /// Read once.
    static const CgroupLimits& of_process();
};

}  // namespace chorda
