#include "base/cgroup.hpp"

#include <fstream>
#include <sstream>

namespace chorda {
namespace {

struct CgroupMount {
    std::string group;  // the one that is at the mount point
    std::string folder;
    std::string controllers;  // with commas around each; empty for version 2
};

std::vector<CgroupMount> cgroup_mounts(const std::string& root) {
    std::vector<CgroupMount> mounts;
    std::ifstream table(root + "/proc/self/mountinfo");
    for (std::string line; std::getline(table, line);) {
        const std::size_t dash = line.find(" - cgroup");
        if (dash == std::string::npos) continue;
        CgroupMount mount;
        std::string unused;
        std::string type;
        std::istringstream(line) >> unused >> unused >> unused >> mount.group >> mount.folder;
        std::istringstream(line.substr(dash)) >> unused >> type >> unused >> mount.controllers;
        mount.controllers = type == "cgroup2" ? "" : ',' + mount.controllers + ',';
        mounts.push_back(std::move(mount));
    }
    return mounts;
}

// A file that is absent, or says "max" or -1, sets no limit.
void apply_quotas(const std::string& folder, CgroupLimits& limits) {
    for (const char* name : {"/memory.max", "/memory.limit_in_bytes"}) {
        if (double bytes = 0; std::ifstream(folder + name) >> bytes && bytes > 0)
            limits.bytes = std::min(limits.bytes, bytes);
    }
    double quota = 0;
    double period = 0;
    const bool found = std::ifstream(folder + "/cpu.max") >> quota >> period ||
                       (std::ifstream(folder + "/cpu.cfs_quota_us") >> quota &&
                        std::ifstream(folder + "/cpu.cfs_period_us") >> period);
    if (found && quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
}

}  // namespace

CgroupLimits CgroupLimits::read(const std::string& root) {
    CgroupLimits limits;
    const std::vector<CgroupMount> mounts = cgroup_mounts(root);
    std::ifstream groups(root + "/proc/self/cgroup");
    for (std::string number, controllers, path;
         std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
        const std::string first = ',' + controllers.substr(0, controllers.find(',')) + ',';
        for (const CgroupMount& mount : mounts) {
            if (controllers.empty() ? !mount.controllers.empty() : mount.controllers.find(first) == std::string::npos)
                continue;
            // A container's mount shows only its own group, under which the path is to be found.
            std::string rest = mount.group == "/"              ? path
                               : path.starts_with(mount.group) ? path.substr(mount.group.size())
                                                               : "";
            for (; rest.size() > 1 && rest[0] == '/'; rest.resize(rest.rfind('/')))
                apply_quotas(root + mount.folder += rest, limits);
            apply_quotas(root + mount.folder, limits);
        }
    }
    return limits;
}

const CgroupLimits& CgroupLimits::of_process() {
    static const CgroupLimits limits = read();
    return limits;
}

}  // namespace chorda
