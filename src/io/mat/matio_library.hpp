#pragma once

#include <matio.h>

#include <mutex>
#include <string>

namespace chorda {

/// The use of matio by one thread; neither it nor HDF5 is thread-safe. The library is loaded on first use, because with
/// HDF5 and curl behind it, linking it would add 8 ms to every start. It prints nothing meanwhile.
class Matio {
public:
    /// Throws an Error when the library is not installed.
    Matio();

    /// The first error that matio or HDF5 has reported to this object, or nothing.
    const std::string& complaint() const;

    /// A function of the library: `matio.get<decltype(Mat_Open)>("Mat_Open")`.
    template <typename Function>
    Function* get(const char* name) const {
        return reinterpret_cast<Function*>(symbol(name));
    }

private:
    void* symbol(const char* name) const;

    std::unique_lock<std::mutex> lock_;
};

}  // namespace chorda
