#include "io/mat/matio_library.hpp"

#include <dlfcn.h>

#include "base/error.hpp"

namespace chorda {
namespace {

struct MatioState {
    std::mutex mutex;
    void* library = nullptr;  // never closed: HDF5 registers work for the end of the process
    std::string complaint;
};

MatioState& matio_state() {
    static MatioState state;
    return state;
}

void keep_complaint(int level, const char* message) {
    const bool is_error = (level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL)) != 0;
    if (!is_error || message == nullptr || !matio_state().complaint.empty()) return;
    const std::string_view text = message;
    matio_state().complaint = text.substr(0, text.find('\n'));
}

}  // namespace

Matio::Matio() : lock_(matio_state().mutex) {
    MatioState& state = matio_state();
    if (state.library == nullptr) state.library = dlopen(CHORDA_MATIO_SONAME, RTLD_LAZY | RTLD_LOCAL);
    if (state.library == nullptr) state.library = dlopen(CHORDA_MATIO_PATH, RTLD_LAZY | RTLD_LOCAL);
    if (state.library == nullptr) {
        fail(
            "reading a MAT file needs the matio library, and {} could not be loaded ({}). Install it; on Debian the "
            "package is libmatio-dev",
            CHORDA_MATIO_SONAME, dlerror());
    }
    state.complaint.clear();
    // This also reroutes HDF5's messages, a setting that HDF5 keeps per thread.
    const auto keep = [](int level, auto* message) { keep_complaint(level, message); };  // later versions add const
    get<decltype(Mat_LogInitFunc)>("Mat_LogInitFunc")("chorda", keep);
}

const std::string& Matio::complaint() const { return matio_state().complaint; }

void* Matio::symbol(const char* name) const {
    void* address = dlsym(matio_state().library, name);
    if (address == nullptr) fail("{} lacks the function {}", CHORDA_MATIO_SONAME, name);
    return address;
}

}  // namespace chorda
