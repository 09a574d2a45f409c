/* The engine for x86-64 with AVX2 and FMA. */
#include "program.h"

#ifdef HAS_X86_ENGINES
#define ENGINE engine_avx2
#define NAME "avx2"
#define WIDTH 4
#define PACK 2
#define TARGET __attribute__((target("avx2,fma")))
#include "engine.h"
#endif
