#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace chorda {

/// Allocates on cache-line boundaries, so that no full-width SIMD load straddles two lines.
template <typename T>
struct AlignedAllocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{64};

    AlignedAllocator() = default;
    template <typename Other>
    explicit AlignedAllocator(const AlignedAllocator<Other>& /*other*/) {}
    T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), alignment)); }
    void deallocate(T* pointer, std::size_t /*count*/) { ::operator delete(pointer, alignment); }
    bool operator==(const AlignedAllocator&) const = default;
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

/// Grows a work space to at least `size`, and never shrinks it.
template <typename Container>
auto* at_least(Container& space, std::size_t size) {
    if (space.size() < size) space.resize(size);
    return space.data();
}

}  // namespace chorda
