/* The interpreter. Each engine includes it, and so compiles it for its own lanes. */
#include "lanes.h"

#include "algebra.h"
#include "shapes.h"

/* The rows of a job that are in the workspace now. */
typedef struct {
    const Job *job;
    Index first, count;
    Lanes *directions, *scratch, *results;
} Block;

INLINE Block block_in(const Job *job, void *workspace)
{
    Lanes *directions = workspace, *scratch = directions + job->program->direction_cells;
    return (Block){job, 0, LANES, directions, scratch, scratch + job->program->scratch_cells};
}

INLINE void load_block(const Block *b, Lanes *watch)
{
    const Job *job = b->job;
    load_rows(b->directions, job->program->dim, job->input + b->first * job->row_stride, b->count,
              job->row_stride, job->column_stride);
    if (job->question != VALUES) /* a value is not finite unless its direction is */
        keep_watch(watch, b->directions, job->program->dim);
}

/* This block's rows, of `n` numbers each, in what is exchanged with a foreign set. */
INLINE double *exchanged(const Block *b, const Step *s, Index n)
{
    return b->job->exchange[s->set] + (s->use * b->job->count + b->first) * n;
}

INLINE void load_answers(const Block *b, const Step *s, Lanes *cells, Index n)
{
    Index size = sizeof(double);
    load_rows(cells, n, (const char *)exchanged(b, s, n), b->count, n * size, size);
}

INLINE void find_requests(const Block *b, Lanes *watch)
{
    const Program *program = b->job->program;
    for (const Step *s = program->steps, *end = s + program->step_count; s < end; s++) {
        Lanes *d = b->directions + s->direction;
        if (s->op == PULL) {
            pull(&s->matrix, d, b->directions + s->pulled);
        } else if (s->op == FOREIGN) {
            keep_watch(watch, d, s->dim);
            store_rows(d, s->dim, exchanged(b, s, s->dim), b->count);
        }
    }
}

INLINE void find_values(const Block *b, Lanes *watch)
{
    const Program *program = b->job->program;
    Lanes *values = b->results;
    for (const Step *s = program->steps, *end = s + program->step_count; s < end; s++) {
        Lanes *d = b->directions + s->direction, *value = values + s->result.value;
        switch (s->op) {
        case PULL:
            if (s->matrix.starts) /* it may leave an entry unread */
                keep_watch(watch, d, s->dim);
            pull(&s->matrix, d, b->directions + s->pulled);
            break;
        case MAP: /* it shares its operand's cell */
            break;
        case SUM:
            *value = add(values[s->first.value], values[s->second.value]);
            break;
        case PRODUCT: /* the first factor starts the sum */
            *value = s->first.value < 0 ? values[s->second.value]
                                        : add(values[s->first.value], values[s->second.value]);
            break;
        case HULL:
            keep_watch(watch, values + s->first.value, 1);
            keep_watch(watch, values + s->second.value, 1);
            *value = larger(values[s->first.value], values[s->second.value]);
            break;
        case FOREIGN:
            load_answers(b, s, value, 1);
            break;
        default:
            *value = shape_value(s, d, b->scratch, watch);
        }
    }
    keep_watch(watch, values + program->result.value, 1);
    store_rows(values + program->result.value, 1, (double *)b->job->output + b->first, b->count);
}

/* `out` may be `x`. */
INLINE void farther_point(const Lanes *d, const Lanes *x, const Lanes *y, Index n, Lanes *out,
                          Lanes *watch)
{
    Lanes lead = all(0);
    for (Index i = 0; i < n; i++)
        lead = add(lead, multiply(subtract(y[i], x[i]), d[i]));
    keep_watch(watch, &lead, 1);
    for (Index i = 0; i < n; i++)
        out[i] = if_less(all(0), lead, y[i], x[i]);
}

INLINE void find_points(const Block *b, Lanes *watch)
{
    const Program *program = b->job->program;
    Lanes *points = b->results;
    for (const Step *s = program->steps, *end = s + program->step_count; s < end; s++) {
        Lanes *d = b->directions + s->direction, *x = points + s->result.point;
        switch (s->op) {
        case PULL:
            pull(&s->matrix, d, b->directions + s->pulled);
            keep_watch(watch, b->directions + s->pulled, s->matrix.columns);
            break;
        case MAP:
            push(&s->matrix, points + s->first.point, x);
            break;
        case SUM:
            for (Index i = 0; i < s->dim; i++)
                x[i] = add(points[s->first.point + i], points[s->second.point + i]);
            break;
        case PRODUCT: /* `x` and `dim` are those of one factor's part */
            memcpy(x, points + s->second.point, (size_t)s->dim * sizeof(Lanes));
            break;
        case HULL:
            farther_point(d, points + s->first.point, points + s->second.point, s->dim, x, watch);
            break;
        case FOREIGN:
            load_answers(b, s, x, s->dim);
            break;
        default:
            shape_point(s, d, b->scratch, x, watch);
        }
    }
    Index n = program->dim;
    keep_watch(watch, points + program->result.point, n);
    store_rows(points + program->result.point, n, (double *)b->job->output + b->first * n,
               b->count);
}

INLINE void measure(const Block *b, Lanes *miss, Lanes *magnitude, Lanes *watch)
{
    const Program *program = b->job->program;
    *miss = shape_miss(program->steps, b->directions, b->scratch, watch);
    *magnitude = abs_maximum(b->directions, program->dim);
    keep_watch(watch, miss, 1);
}

INLINE bool find_members(const Block *b, Lanes *watch)
{
    Margins margins = b->job->program->margins;
    Tolerances tolerances = b->job->tolerances;
    Lanes misses, magnitudes;
    measure(b, &misses, &magnitudes, watch);
    unsigned char *verdicts = (unsigned char *)b->job->output + b->first;
    int decided = 0;
    for (Index lane = 0; lane < b->count; lane++) {
        double miss = lanes_of(&misses)[lane], magnitude = lanes_of(&magnitudes)[lane];
        bool inside = surely_inside(&margins, miss, magnitude);
        decided += inside | surely_outside(&margins, &tolerances, miss, magnitude);
        verdicts[lane] = inside;
    }
    return decided == b->count;
}

INLINE bool sweep(const Job *job, Index first, Index last, void *workspace)
{
    Block block = block_in(job, workspace);
    Lanes watch = all(0);
    for (block.first = first; block.first < last; block.first += LANES) {
        block.count = last - block.first < LANES ? last - block.first : LANES;
        load_block(&block, &watch);
        if (job->question == VALUES)
            find_values(&block, &watch);
        else if (job->question == POINTS)
            find_points(&block, &watch);
        else if (job->question == REQUESTS)
            find_requests(&block, &watch);
        else if (!find_members(&block, &watch))
            return false;
    }
    return all_finite(watch);
}
