#include "base/metis_lock.hpp"

#include <cstdlib>

namespace chorda {
namespace {

std::mutex metis_mutex;
alignas(8) char metis_state[128];

}  // namespace

MetisLock::MetisLock() : lock_(metis_mutex), host_state_(initstate(1, metis_state, sizeof metis_state)) {}

MetisLock::~MetisLock() { setstate(host_state_); }

}  // namespace chorda
