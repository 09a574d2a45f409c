/* The engine for x86-64 with AVX-512. */
#include "program.h"

#ifdef HAS_X86_ENGINES
#define ENGINE engine_avx512
#define NAME "avx512"
#define WIDTH 8
#define PACK 4
#define TARGET __attribute__((target("avx512f,avx512dq,fma")))
#include "engine.h"
#endif
