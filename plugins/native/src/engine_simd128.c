/* The engine for the 128-bit vectors that GCC and Clang offer everywhere: SSE2, NEON and others. */
#include "program.h"

#ifdef __GNUC__
#define ENGINE engine_simd128
#define NAME "simd128"
#define WIDTH 2
#define PACK 2
#define TARGET
#include "engine.h"
#endif
