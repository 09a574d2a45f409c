/* `Lanes`: one number for each of several directions, and its arithmetic.
 *
 * The including file defines WIDTH (the doubles in a machine vector), PACK (the vectors in a
 * `Lanes`) and TARGET (the attribute that allows their instructions).
 */
#include <math.h>
#include <string.h>

#include "program.h"

#define LANES (WIDTH * PACK)

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline)) TARGET
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define INLINE static inline
#define PREFETCH(address) ((void)0)
#endif

#if WIDTH > 1
typedef double Vector __attribute__((vector_size(8 * WIDTH), aligned(8)));
typedef int64_t Bits __attribute__((vector_size(8 * WIDTH), aligned(8)));

INLINE Vector vector_of(double x) { return x - (Vector){0}; }
INLINE Vector vector_abs(Vector a) { return (Vector)((Bits)a & INT64_MAX); }

INLINE Vector vector_if_less(Vector a, Vector b, Vector yes, Vector no)
{
    Bits less = (Bits)(a < b);
    return (Vector)((less & (Bits)yes) | (~less & (Bits)no));
}
#else
typedef double Vector;

INLINE Vector vector_of(double x) { return x; }
INLINE Vector vector_abs(Vector a) { return fabs(a); }
INLINE Vector vector_if_less(Vector a, Vector b, Vector yes, Vector no) { return a < b ? yes : no; }
#endif

typedef struct {
    Vector v[PACK];
} Lanes;

#define RETURN_EACH(expression)                                                                    \
    Lanes result;                                                                                  \
    for (int i = 0; i < PACK; i++)                                                                 \
        result.v[i] = (expression);                                                                \
    return result

INLINE Lanes all(double x) { RETURN_EACH(vector_of(x)); }
INLINE Lanes add(Lanes a, Lanes b) { RETURN_EACH(a.v[i] + b.v[i]); }
INLINE Lanes subtract(Lanes a, Lanes b) { RETURN_EACH(a.v[i] - b.v[i]); }
INLINE Lanes multiply(Lanes a, Lanes b) { RETURN_EACH(a.v[i] * b.v[i]); }
INLINE Lanes divide(Lanes a, Lanes b) { RETURN_EACH(a.v[i] / b.v[i]); }
INLINE Lanes absolute(Lanes a) { RETURN_EACH(vector_abs(a.v[i])); }
INLINE Lanes add_scaled(Lanes sum, double s, Lanes a) { RETURN_EACH(sum.v[i] + s * a.v[i]); }

INLINE Lanes if_less(Lanes a, Lanes b, Lanes yes, Lanes no)
{
    RETURN_EACH(vector_if_less(a.v[i], b.v[i], yes.v[i], no.v[i]));
}

/* It may drop a NaN. */
INLINE Lanes larger(Lanes a, Lanes b) { return if_less(a, b, b, a); }

INLINE double *lanes_of(Lanes *a) { return (double *)a; }

INLINE Lanes square_root(Lanes a)
{
    for (int lane = 0; lane < LANES; lane++)
        lanes_of(&a)[lane] = sqrt(lanes_of(&a)[lane]);
    return a;
}

INLINE Lanes power(Lanes a, double exponent)
{
    for (int lane = 0; lane < LANES; lane++)
        lanes_of(&a)[lane] = pow(lanes_of(&a)[lane], exponent);
    return a;
}

/* Whether low < a < high in every lane. A NaN is not. */
INLINE bool all_between(double low, Lanes a, double high)
{
    Lanes faults = if_less(all(low), a, if_less(a, all(high), all(0), all(1)), all(1));
    uint64_t bits[LANES], any = 0;
    memcpy(bits, &faults, sizeof bits);
    for (int lane = 0; lane < LANES; lane++)
        any |= bits[lane];
    return any == 0;
}

INLINE bool all_finite(Lanes a) { return all_between(-INFINITY, a, INFINITY); }

/* Built in registers: a vector that is read just after its parts were written stalls. */
INLINE Vector vector_gather(const char *first, Index stride)
{
#define AT(lane) (*(const double *)(first + (lane) * stride))
#if WIDTH == 8
    return (Vector){AT(0), AT(1), AT(2), AT(3), AT(4), AT(5), AT(6), AT(7)};
#elif WIDTH == 4
    return (Vector){AT(0), AT(1), AT(2), AT(3)};
#elif WIDTH == 2
    return (Vector){AT(0), AT(1)};
#else
    return AT(0);
#endif
}

/* In the plane, loading is much of the work. With this fixed stride it takes a few shuffles. */
INLINE void load_pairs(double *restrict cells, const double *restrict rows)
{
    for (int lane = 0; lane < LANES; lane++) {
        cells[lane] = rows[2 * lane];
        cells[LANES + lane] = rows[2 * lane + 1];
    }
}

/* Turns `count` rows of `n` numbers into `n` cells. Spare lanes repeat the last row. */
INLINE void load_rows(Lanes *cells, Index n, const char *rows, Index count, Index row_stride,
                      Index column_stride)
{
    const Index size = sizeof(double);
    if (LANES > 1 && count < LANES) {
        for (Index lane = 0; lane < LANES; lane++) {
            const char *row = rows + (lane < count ? lane : count - 1) * row_stride;
            for (Index i = 0; i < n; i++)
                lanes_of(cells + i)[lane] = *(const double *)(row + i * column_stride);
        }
    } else if (LANES > 1 && n == 2 && row_stride == 2 * size && column_stride == size) {
        load_pairs(lanes_of(cells), (const double *)rows);
    } else {
        /* Rows are read across, so the processor does not foresee the next ones. */
        uintptr_t next = (uintptr_t)rows + (uintptr_t)(LANES * row_stride);
        for (int part = 0; part < PACK; part++, rows += WIDTH * row_stride)
            for (Index i = 0; i < n; i++, next += sizeof(Vector)) {
                cells[i].v[part] = vector_gather(rows + i * column_stride, row_stride);
                if (LANES > 1)
                    PREFETCH((const void *)next);
            }
    }
}

INLINE void store_rows(Lanes *cells, Index n, double *rows, Index count)
{
    if (n == 1 && (LANES == 1 || count == LANES))
        memcpy(rows, cells, sizeof(Lanes));
    else
        for (Index lane = 0; lane < (LANES == 1 ? 1 : count); lane++)
            for (Index i = 0; i < n; i++)
                rows[lane * n + i] = lanes_of(cells + i)[lane];
}
