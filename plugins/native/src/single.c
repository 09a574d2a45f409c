/* The interpreter with one lane, for one row or few. Its long loops use the engine's vectors. */
#define WIDTH 1
#define PACK 1
#define TARGET
#include "sweep.h"

bool sweep_singly(const Job *job, Index first, Index last, void *workspace)
{
    return sweep(job, first, last, workspace);
}

/* One value or point: the most frequent job, with no loop around it. */
bool sweep_one(const Job *job, double *workspace)
{
    Block block = block_in(job, workspace);
    Lanes watch = all(0);
    load_block(&block, &watch);
    if (job->question == VALUES)
        find_values(&block, &watch);
    else
        find_points(&block, &watch);
    return all_finite(watch);
}

/* A membership job up to its verdict, so that a point inside need not read the tolerances. */
bool measure_one(const Job *job, double *workspace, double *miss, double *magnitude)
{
    Block block = block_in(job, workspace);
    Lanes watch = all(0);
    load_block(&block, &watch);
    measure(&block, (Lanes *)miss, (Lanes *)magnitude, &watch);
    return all_finite(watch);
}
