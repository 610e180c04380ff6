// 128-bit integers, with a portable stand-in for compilers that lack __int128.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <type_traits>

namespace persist {

#if defined(__SIZEOF_INT128__) && !defined(PERSIST_PORTABLE_INT128)

using int128 = __int128;

inline int128 from_words(std::int64_t high, std::uint64_t low) {
    return int128(high) * (int128(1) << 64) + low;
}

#else

// Two's complement, with the operations that the core uses.
struct int128 {
    std::uint64_t low, high;

    int128() = default;
    constexpr int128(std::uint64_t high, std::uint64_t low) : low(low), high(high) {}

    template <class T, std::enable_if_t<std::is_integral_v<T>, int> = 0>
    constexpr int128(T value) : low(value), high(value < 0 ? ~std::uint64_t(0) : 0) {}

    explicit int128(double value) {
        const double upper = std::floor(std::ldexp(std::fabs(value), -64));
        high = std::uint64_t(upper);
        low = std::uint64_t(std::fabs(value) - std::ldexp(upper, 64));
        if (value < 0) *this = -*this;
    }

    template <class T, std::enable_if_t<std::is_integral_v<T> && sizeof(T) >= 4, int> = 0>
    explicit operator T() const {
        return T(low);
    }
    explicit operator double() const {
        if (*this < 0) return -double(-*this);
        // Lost bits stick to the lowest one, so that the one conversion rounds correctly.
        int128 rest = *this;
        int shift = 0;
        for (; rest.high; ++shift) rest = (rest >> 1) | (rest & 1);
        return std::ldexp(double(rest.low), shift);
    }

    friend int128 operator+(int128 a, int128 b) {
        return {a.high + b.high + (a.low + b.low < a.low), a.low + b.low};
    }
    friend int128 operator-(int128 a) { return int128(~a.high, ~a.low) + 1; }
    friend int128 operator-(int128 a, int128 b) { return a + -b; }
    friend int128 operator*(int factor, int128 a) {
        if (factor < 0) return -(-factor * a);
        int128 product = 0;
        for (; factor; factor >>= 1, a = a + a) {
            if (factor & 1) product = product + a;
        }
        return product;
    }
    friend int128 operator%(int128 a, int128 b) {  // a >= 0, b > 0
        if (a < b) return a;
        if (!a.high) return int128(0, a.low % b.low);
        int128 multiple = b;
        while (multiple <= a - multiple) multiple += multiple;
        for (; multiple >= b; multiple = multiple >> 1) {
            if (a >= multiple) a -= multiple;
        }
        return a;
    }
    friend int128 operator&(int128 a, int128 b) { return {a.high & b.high, a.low & b.low}; }
    friend int128 operator|(int128 a, int128 b) { return {a.high | b.high, a.low | b.low}; }
    friend int128 operator>>(int128 a, int bits) {  // 0 < bits < 64
        return {std::uint64_t(std::int64_t(a.high) >> bits), a.low >> bits | a.high << (64 - bits)};
    }
    friend bool operator==(int128 a, int128 b) { return a.high == b.high && a.low == b.low; }
    friend bool operator<(int128 a, int128 b) {
        return a.high == b.high ? a.low < b.low : std::int64_t(a.high) < std::int64_t(b.high);
    }
    friend bool operator!=(int128 a, int128 b) { return !(a == b); }
    friend bool operator>(int128 a, int128 b) { return b < a; }
    friend bool operator<=(int128 a, int128 b) { return !(b < a); }
    friend bool operator>=(int128 a, int128 b) { return !(a < b); }
    int128& operator+=(int128 other) { return *this = *this + other; }
    int128& operator-=(int128 other) { return *this = *this - other; }
};

inline int128 from_words(std::int64_t high, std::uint64_t low) { return int128(high, low); }

#endif

inline std::int64_t high_word(int128 value) { return std::int64_t(value >> 32 >> 32); }
inline std::uint64_t low_word(int128 value) { return std::uint64_t(value); }

// The 256-bit product of two non-negative values, in 32-bit digits.
inline std::array<std::uint32_t, 8> full_product(int128 a, int128 b) {
    std::array<std::uint32_t, 8> digits{};
    for (int i = 0; i < 4 && a != 0; ++i, a = a >> 32) {
        std::uint64_t carry = 0;
        int128 rest = b;
        for (int j = 0; j < 4; ++j, rest = rest >> 32) {
            carry += (low_word(a) & 0xffffffff) * (low_word(rest) & 0xffffffff) + digits[i + j];
            digits[i + j] = std::uint32_t(carry);
            carry >>= 32;
        }
        digits[i + 4] = std::uint32_t(carry);
    }
    return digits;
}

inline bool products_equal(int128 a, int128 b, int128 c, int128 d) {
    return full_product(a, b) == full_product(c, d);
}

}  // namespace persist
