"""Builds the Cython modules. The metadata is in setup.cfg."""

import multiprocessing
import os
import sys
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = "dwave_persist/_ext"
# "assertions" adds them and bounds checks, and "sanitizers" adds ASan and UBSan to that. "none"
# compiles nothing, for the Makefile, which compiles only what changed by a command of its own.
MODE = os.environ.get("DWAVE_PERSIST_BUILD", "release")
if MODE not in ("release", "assertions", "sanitizers", "none"):
    sys.exit(f"DWAVE_PERSIST_BUILD has the unknown value {MODE!r}")
CHECKED = MODE in ("assertions", "sanitizers")
BUILD = f"build/{MODE}"
# Cython's workers are safe only where processes are forked: elsewhere they would rerun this file.
WORKERS = (os.cpu_count() or 0) if multiprocessing.get_start_method() == "fork" else 0

standard = "/std:c++17" if sys.platform == "win32" else "-std=c++17"
# An assertion that is compiled out leaves an unused variable behind.
compile_flags = [] if sys.platform == "win32" else ["-O2", "-ftree-vectorize", "-g0", "-Wno-unused"]
link_flags = []
if CHECKED:
    compile_flags += ["-O1", "-D_GLIBCXX_ASSERTIONS"]
if MODE == "sanitizers":
    link_flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    # Python builds with -fwrapv, which would hide signed overflow from the sanitizer.
    compile_flags += [*link_flags, "-g1", "-fno-wrapv"]

extension = Extension(
    "*",
    [f"{SOURCES}/**/*.pyx"],
    language="c++",
    include_dirs=[SOURCES],
    depends=glob(f"{SOURCES}/*.h"),
    define_macros=[] if CHECKED else [("CYTHON_WITHOUT_ASSERTIONS", "1")],
    extra_compile_args=[standard, *compile_flags],
    extra_link_args=link_flags,
)
# Cython's support code for memoryviews, generated and compiled once instead of in every module.
shared = Extension(
    "dwave_persist._ext._cython",
    [f"{SOURCES}/_cython.c"],
    extra_compile_args=[] if sys.platform == "win32" else ["-O1", "-g0"],
)

setup(
    ext_modules=cythonize(
        [] if MODE == "none" else [extension, shared],
        shared_utility_qualified_name=None if MODE == "none" else shared.name,
        c_line_in_traceback=False,
        nthreads=WORKERS,
        build_dir=f"{BUILD}/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
            "emit_code_comments": False,
        },
    ),
    options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
)
