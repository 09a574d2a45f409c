/* Sums and products of cells, for any number of lanes. */

#define TILE (PACK == 4 ? 4 : 6) /* sums that are worked on at once; they must fit in registers */

/* With one lane, loops from these lengths on go to the engine's code for one vector. */
#define IS_LONG(n) (LANES == 1 && (n) >= 12)
#define IS_WIDE(matrix) (LANES == 1 && (matrix)->columns >= 8)

INLINE Lanes dot(const double *weights, const Lanes *x, Index n)
{
    if (IS_LONG(n))
        return all(engine->dot(weights, (const double *)x, n));
    Lanes sum = all(0);
    for (Index i = 0; i < n; i++)
        sum = add_scaled(sum, weights[i], x[i]);
    return sum;
}

INLINE Lanes abs_dot(const double *weights, const Lanes *x, Index n)
{
    if (IS_LONG(n))
        return all(engine->abs_dot(weights, (const double *)x, n));
    Lanes sum = all(0);
    for (Index i = 0; i < n; i++)
        sum = add_scaled(sum, weights[i], absolute(x[i]));
    return sum;
}

INLINE Lanes abs_sum(const Lanes *x, Index n)
{
    if (IS_LONG(n))
        return all(engine->abs_sum((const double *)x, n));
    Lanes sum = all(0);
    for (Index i = 0; i < n; i++)
        sum = add(sum, absolute(x[i]));
    return sum;
}

INLINE Lanes inner(const Lanes *x, const Lanes *y, Index n)
{
    if (IS_LONG(n))
        return dot((const double *)x, y, n);
    Lanes sum = all(0);
    for (Index i = 0; i < n; i++)
        sum = add(sum, multiply(x[i], y[i]));
    return sum;
}

INLINE Lanes maximum(const Lanes *x, Index n)
{
    if (IS_LONG(n))
        return all(engine->maximum((const double *)x, n));
    Lanes top = all(-INFINITY);
    for (Index i = 0; i < n; i++)
        top = larger(top, x[i]);
    return top;
}

INLINE Lanes abs_maximum(const Lanes *x, Index n)
{
    Lanes top = all(0);
    for (Index i = 0; i < n; i++)
        top = larger(top, absolute(x[i]));
    return top;
}

INLINE Lanes one_for_zero(Lanes length) { return if_less(all(0), length, length, all(1)); }

/* The p-norm, through entries scaled to 1 so that no power overflows or vanishes. */
static TARGET void scaled_norm(const Lanes *x, Index n, double p, Lanes *length)
{
    Lanes top = abs_maximum(x, n), divisor = one_for_zero(top), sum = all(0);
    for (Index i = 0; i < n; i++) {
        Lanes entry = absolute(divide(x[i], divisor));
        sum = add(sum, p == 2 ? multiply(entry, entry) : power(entry, p));
    }
    *length = multiply(top, p == 2 ? square_root(sum) : power(sum, 1 / p));
}

INLINE Lanes norm(const Lanes *x, Index n, double p)
{
    if (p == 2) {
        Lanes squares = inner(x, x, n);
        if (all_between(1e-280, squares, 1e280))
            return square_root(squares);
    }
    if (p == 1)
        return abs_sum(x, n);
    if (p == INFINITY)
        return abs_maximum(x, n);
    Lanes length;
    scaled_norm(x, n, p, &length);
    return length;
}

/* The sums over i of entries[i * along + j * across] x[i], for each j. */
typedef struct {
    const double *entries;
    Index along, across;
    const Lanes *x;
    Index n;
} Product;

/* `size` of the sums, in registers. They go to `out`, or their absolute values to `total`. */
INLINE void product_tile(Product p, Index first, int size, Lanes *out, Lanes *total)
{
    Lanes sums[TILE];
    for (int j = 0; j < size; j++)
        sums[j] = all(0);
    const double *entries = p.entries + first * p.across;
    for (Index i = 0; i < p.n; i++, entries += p.along)
        for (int j = 0; j < size; j++)
            sums[j] = add_scaled(sums[j], entries[j * p.across], p.x[i]);
    for (int j = 0; j < size; j++) {
        if (total)
            *total = add(*total, absolute(sums[j]));
        else
            out[first + j] = sums[j];
    }
}

INLINE void product(Product p, Index count, Lanes *out, Lanes *total)
{
    Index j = 0;
    for (; j + TILE <= count; j += TILE)
        product_tile(p, j, TILE, out, total);
    for (; j + 2 <= count; j += 2)
        product_tile(p, j, 2, out, total);
    if (j < count)
        product_tile(p, j, 1, out, total);
}

/* out = x M */
static TARGET void pull(const Matrix *M, const Lanes *restrict x, Lanes *restrict out)
{
    if (M->starts) {
        memset(out, 0, (size_t)M->columns * sizeof(Lanes));
        for (Index i = 0; i < M->rows; i++)
            for (Index at = M->starts[i]; at < M->starts[i + 1]; at++)
                out[M->indices[at]] = add_scaled(out[M->indices[at]], M->entries[at], x[i]);
    } else if (IS_WIDE(M)) {
        engine->pull(M, (const double *)x, lanes_of(out));
    } else {
        product((Product){M->entries, M->columns, 1, x, M->rows}, M->columns, out, NULL);
    }
}

/* The 1-norm of x M */
INLINE Lanes pulled_abs_sum(const Matrix *M, const Lanes *x, Lanes *scratch)
{
    if (M->starts) {
        pull(M, x, scratch);
        return abs_sum(scratch, M->columns);
    }
    if (IS_WIDE(M))
        return all(engine->pulled_abs_sum(M, (const double *)x));
    Lanes total = all(0);
    product((Product){M->entries, M->columns, 1, x, M->rows}, M->columns, NULL, &total);
    return total;
}

/* out = M x */
static TARGET void push(const Matrix *M, const Lanes *restrict x, Lanes *restrict out)
{
    if (M->starts) {
        for (Index i = 0; i < M->rows; i++) {
            Lanes sum = all(0);
            for (Index at = M->starts[i]; at < M->starts[i + 1]; at++)
                sum = add_scaled(sum, M->entries[at], x[M->indices[at]]);
            out[i] = sum;
        }
    } else if (IS_LONG(M->columns)) {
        for (Index i = 0; i < M->rows; i++)
            out[i] = dot(M->entries + i * M->columns, x, M->columns);
    } else {
        product((Product){M->entries, 1, M->columns, x, M->columns}, M->rows, out, NULL);
    }
}
