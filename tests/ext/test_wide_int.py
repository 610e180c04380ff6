"""The portable 128-bit integer, which most compilers never use, against Python's integers."""

import itertools
import shutil
import subprocess
from pathlib import Path

import pytest

PROGRAM = r"""
#include <cstdio>
#include "wide_int.h"
using namespace persist;
void show(int128 v) {
    std::printf("%lld %llu ", (long long)high_word(v), (unsigned long long)low_word(v));
}
int main() {
    long long ah, bh;
    unsigned long long al, bl;
    while (std::scanf("%lld %llu %lld %llu", &ah, &al, &bh, &bl) == 4) {
        const int128 a = from_words(ah, al), b = from_words(bh, bl);
        const int128 p = a < 0 ? -a : a, q = b < 0 ? -b : b;
        for (int128 v : {a + b, a - b, -3 * a, a >> 2, a & b, a | b, int128(a < b), int128(a == b),
                         int128(double(a)), int128(int(products_equal(p, 6 * q, 2 * q, 3 * p))),
                         int128(int(products_equal(p, p, q, q))), p % (q + 1)}) show(v);
        std::puts("");
    }
}
"""
MAGNITUDES = [0, 1, 2**63, 2**64 - 1, 2**64, 3**70, 2**120 + 2**67 + 1, 2**120 + 2**67]


@pytest.mark.skipif(shutil.which("c++") is None, reason="needs a compiler")
@pytest.mark.parametrize("flags", [[], ["-DPERSIST_PORTABLE_INT128"]], ids=["native", "portable"])
def test_arithmetic(tmp_path, flags):
    headers = Path(__file__).parents[2] / "dwave_persist" / "_ext"
    (tmp_path / "check.cpp").write_text(PROGRAM)
    subprocess.run(
        ["c++", "-std=c++17", f"-I{headers}", *flags, "check.cpp"], cwd=tmp_path, check=True
    )
    pairs = list(itertools.product([*MAGNITUDES, *(-n for n in MAGNITUDES)], repeat=2))
    text = "\n".join(f"{a >> 64} {a % 2**64} {b >> 64} {b % 2**64}" for a, b in pairs)
    lines = subprocess.check_output([tmp_path / "a.out"], input=text, text=True).splitlines()
    for (a, b), line in zip(pairs, lines, strict=True):
        words = list(map(int, line.split()))
        found = [(high << 64) + low for high, low in zip(words[::2], words[1::2], strict=True)]
        arithmetic = [a + b, a - b, -3 * a, a >> 2, a & b, a | b]
        comparisons = [a < b, a == b, int(float(a)), True, abs(a) == abs(b)]
        assert found == [*arithmetic, *comparisons, abs(a) % (abs(b) + 1)]
