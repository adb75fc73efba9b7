"""Chooses at run time among the builds of the block loops. All of them give the same numbers."""

from cpython.pycapsule cimport PyCapsule_GetPointer

from importlib import import_module
from importlib.util import find_spec


cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define has_avx2() __builtin_cpu_supports("avx2")
    #elif defined(_M_X64)
    #include <windows.h>
    #define has_avx2() IsProcessorFeaturePresent(PF_AVX2_INSTRUCTIONS_AVAILABLE)
    #else
    #define has_avx2() 0
    #endif
    """
    bint has_avx2()


# Fastest first. The AVX2 module must not even be imported on a processor that lacks it.
PATHS = ("avx2", "portable") if has_avx2() and find_spec("callsim._core.loops.avx2") else ("portable",)


cdef const Loops* find_loops(str path) except NULL:
    if path not in PATHS:
        raise ValueError(f"this machine has the paths {PATHS}, not {path!r}")
    return <const Loops*>PyCapsule_GetPointer(import_module(f"callsim._core.loops.{path}").LOOPS, NULL)
