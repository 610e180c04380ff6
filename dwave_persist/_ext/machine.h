// Bit counts, a clock and memory hints, which Cython cannot spell portably.
#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif
#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace persist {

inline int count_bits(std::uint64_t word) {
#if defined(__POPCNT__) || defined(__aarch64__)
    return __builtin_popcountll(word);
#else
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return int(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
#endif
}

// The position of the lowest set bit of a word that is not zero.
inline int lowest_bit(std::uint64_t word) {
#if defined(__GNUC__)
    return __builtin_ctzll(word);
#else
    return count_bits(~word & (word - 1));
#endif
}

// The position of the highest set bit of a word that is not zero.
inline int highest_bit(std::uint64_t word) {
#if defined(__GNUC__)
    return 63 - __builtin_clzll(word);
#else
    for (int shift = 1; shift < 64; shift *= 2) word |= word >> shift;
    return count_bits(word) - 1;
#endif
}

inline double seconds_now() {
    using namespace std::chrono;
    return duration<double>(steady_clock::now().time_since_epoch()).count();
}

// Reserves room on huge pages where the system has them: random access to a large model otherwise
// spends most of its time on address translation.
template <class T>
void reserve_large(std::vector<T>& vector, std::size_t size) {
    if (size <= vector.capacity()) return;
    vector.reserve(size);
#if defined(MADV_HUGEPAGE)
    constexpr std::uintptr_t page = 1 << 21;
    const auto begin = (reinterpret_cast<std::uintptr_t>(vector.data()) + page - 1) & ~(page - 1);
    const auto end = reinterpret_cast<std::uintptr_t>(vector.data() + size) & ~(page - 1);
    if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

template <class T>
void resize_large(std::vector<T>& vector, std::size_t size) {
    reserve_large(vector, size);
    vector.resize(size);
}

// Unlike clear, this gives the memory back.
template <class T>
void release(std::vector<T>& vector) {
    std::vector<T>().swap(vector);
}

// glibc keeps the pages of freed blocks, although the next large block seldom fits into them.
inline void return_free_pages() {
#if defined(__GLIBC__)
    malloc_trim(0);
#endif
}

inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
    __builtin_prefetch(address);
#endif
}

}  // namespace persist
