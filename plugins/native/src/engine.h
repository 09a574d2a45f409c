/* An engine: the interpreter over blocks of rows, and the loops along one long vector.
 *
 * The including file defines ENGINE and NAME, beside what lanes.h needs.
 */
#include "sweep.h"

static TARGET bool sweep_blocks(const Job *job, Index first, Index last, void *workspace)
{
    return sweep(job, first, last, workspace);
}

INLINE Vector vector_at(const double *x)
{
    Vector loaded;
    memcpy(&loaded, x, sizeof loaded);
    return loaded;
}

INLINE double vector_sum(Vector a)
{
    double parts[WIDTH];
    memcpy(parts, &a, sizeof a);
    for (int half = WIDTH / 2; half > 0; half /= 2)
        for (int i = 0; i < half; i++)
            parts[i] += parts[i + half];
    return parts[0];
}

INLINE Vector term_at(const double *weights, const double *x, Index i, bool weigh, bool unsign)
{
    Vector term = unsign ? vector_abs(vector_at(x + i)) : vector_at(x + i);
    return weigh ? vector_at(weights + i) * term : term;
}

INLINE double sum_along(const double *weights, const double *x, Index n, bool weigh, bool unsign)
{
    Vector even = vector_of(0), odd = even;
    Index i = 0;
    for (; i + 2 * WIDTH <= n; i += 2 * WIDTH) {
        even += term_at(weights, x, i, weigh, unsign);
        odd += term_at(weights, x, i + WIDTH, weigh, unsign);
    }
    if (i + WIDTH <= n) {
        even += term_at(weights, x, i, weigh, unsign);
        i += WIDTH;
    }
    double rest = 0;
    for (; i < n; i++)
        rest += (weigh ? weights[i] : 1) * (unsign ? fabs(x[i]) : x[i]);
    return vector_sum(even + odd) + rest;
}

static TARGET double dot_along(const double *weights, const double *x, Index n)
{
    return sum_along(weights, x, n, true, false);
}

static TARGET double abs_dot_along(const double *weights, const double *x, Index n)
{
    return sum_along(weights, x, n, true, true);
}

static TARGET double abs_sum_along(const double *x, Index n)
{
    return sum_along(NULL, x, n, false, true);
}

/* For n >= WIDTH. */
static TARGET double maximum_along(const double *x, Index n)
{
    Vector top = vector_at(x + n - WIDTH);
    for (Index i = 0; i + WIDTH < n; i += WIDTH)
        top = vector_if_less(top, vector_at(x + i), vector_at(x + i), top);
    double parts[WIDTH];
    memcpy(parts, &top, sizeof top);
    for (int i = 1; i < WIDTH; i++)
        parts[0] = parts[0] < parts[i] ? parts[i] : parts[0];
    return parts[0];
}

/* `size` vectors of x M from column `first` on. The last may move back, to end with the row. */
INLINE void pull_tile(const Matrix *M, const double *x, double *out, Index first, int size)
{
    Vector sums[4];
    Index starts[4];
    for (int j = 0; j < size; j++) {
        sums[j] = vector_of(0);
        starts[j] = first + j * WIDTH;
    }
    if (starts[size - 1] > M->columns - WIDTH)
        starts[size - 1] = M->columns - WIDTH;
    const double *row = M->entries;
    for (Index i = 0; i < M->rows; i++, row += M->columns)
        for (int j = 0; j < size; j++)
            sums[j] += x[i] * vector_at(row + starts[j]);
    for (int j = size - 1; j >= 0; j--)
        memcpy(out + starts[j], sums + j, sizeof(Vector));
}

/* For a dense matrix of WIDTH columns or more. */
static TARGET void pull_along(const Matrix *M, const double *x, double *out)
{
    Index first = 0;
    for (; M->columns - first > 3 * WIDTH; first += 4 * WIDTH)
        pull_tile(M, x, out, first, 4);
    if (M->columns - first > 2 * WIDTH)
        pull_tile(M, x, out, first, 3);
    else if (M->columns - first > WIDTH)
        pull_tile(M, x, out, first, 2);
    else if (M->columns > first)
        pull_tile(M, x, out, first, 1);
}

const Engine ENGINE = {
    NAME, LANES, sweep_blocks, dot_along, abs_dot_along, abs_sum_along, maximum_along, pull_along,
};
