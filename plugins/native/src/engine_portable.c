/* The engine in standard C, for any compiler. */
#include "program.h"

#define ENGINE engine_portable
#define NAME "portable"
#define WIDTH 1
#define PACK 2
#define TARGET
#include "engine.h"
