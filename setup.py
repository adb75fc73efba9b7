"""Builds the Cython core. Everything else is declared in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("callsim/_core")
CHECKED = os.environ.get("CALLSIM_CHECKED") == "1"  # bounds checks and sanitizers, for tests
WINDOWS = sys.platform == "win32"
AVX2 = sysconfig.get_platform().endswith(("x86_64", "amd64")) and os.environ.get("CALLSIM_PORTABLE") != "1"

# No fused multiply-add, so that every path rounds alike. The other two let loops vectorise and change no value.
FLAGS = ["/O2"] if WINDOWS else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
# Indices that wrap round, as Python asks, keep loops from vectorising. Jammed loops keep their sums in memory.
LOOP_FLAGS = ["-fno-wrapv", "--param=unroll-jam-max-unroll=1"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", "-O1"]


def extension(source: Path) -> Extension:
    checks = SANITIZERS if CHECKED else []
    vector = ["/arch:AVX2" if WINDOWS else "-mavx2"] if source.stem == "avx2" else []
    if source.stem in ("avx2", "portable") and not WINDOWS:
        vector += LOOP_FLAGS
    return Extension(
        "callsim._core._shared" if source == SHARED else ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[CORE.as_posix()],
        depends=[header.as_posix() for header in CORE.rglob("*.h")],
        extra_compile_args=FLAGS + vector + checks,
        extra_link_args=checks,
    )


BUILD = Path("build/checked" if CHECKED else "build/cython")
SHARED = BUILD / "_shared.c"  # Cython writes its support code here once, not into every module
SOURCES = [source for source in sorted(CORE.rglob("*.pyx")) if AVX2 or source.stem != "avx2"]
BUILD.mkdir(parents=True, exist_ok=True)

setup(
    ext_modules=cythonize(
        [extension(source) for source in [SHARED, *SOURCES]],
        build_dir=BUILD.as_posix(),
        shared_utility_qualified_name="callsim._core._shared",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
