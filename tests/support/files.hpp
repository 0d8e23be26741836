#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>
#include <string>
#include "support/catch.hpp"

namespace chorda::testing {

/// A new folder that is removed with all that it holds.
class TemporaryFolder {
public:
    TemporaryFolder() : root_((std::filesystem::temp_directory_path() / "chorda-test-XXXXXX").string()) {
        REQUIRE(mkdtemp(root_.data()) != nullptr);
    }
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder() {
        std::error_code ignored;
        std::filesystem::remove_all(root_, ignored);
    }

    std::string path(const std::string& name) const { return root_ + '/' + name; }

    /// Returns the file's path.
    std::string write(const std::string& name, std::string_view bytes) const {
        std::ofstream(path(name), std::ios::binary) << bytes;
        return path(name);
    }

    std::ptrdiff_t file_count() const { return std::distance(std::filesystem::directory_iterator(root_), {}); }

private:
    std::string root_;
};

inline std::string file_content(const std::string& path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
}

/// A path among the public test problems: under $CHORDA_SHARED_DATA, or else ../shared/data beside the repository.
/// When it is absent, this says that the test is skipped, and the test should return.
inline std::optional<std::string> shared_data(const std::string& name) {
    const char* root = std::getenv("CHORDA_SHARED_DATA");
    std::string path = std::string(root != nullptr ? root : CHORDA_SOURCE_DIR "/../shared/data") + '/' + name;
    if (std::filesystem::exists(path)) return path;
    WARN("skipped: " << path << " is absent; set CHORDA_SHARED_DATA to the folder of public test problems");
    return std::nullopt;
}

}  // namespace chorda::testing
