/* What the files that speak to Python share. */
#ifndef NATIVE_H
#define NATIVE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL lazysets_native_numpy
#ifndef IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#endif
#include <numpy/arrayobject.h>

#include "program.h"

typedef enum {
    FAILED = -1, /* a Python exception is set */
    DECLINED,    /* the NumPy path must answer */
    DONE,
} Outcome;

/* What _plugin.py hands over. */
typedef struct {
    PyObject *support, *membership; /* dicts from a type to the function that describes its sets */
    PyObject *ask, *tolerances, *thread_count;
} Callbacks;

extern Callbacks callbacks;

/* A program with the Python objects that it needs. It never changes once it is compiled. */
typedef struct {
    Program program;
    Index users;       /* its kernel and the running queries; the GIL guards it */
    PyObject *kept;    /* a list of whatever the steps point into */
    PyObject *foreign; /* NULL, or a list of [set, dim, uses] */
    Index foreign_cells;
    double cost; /* of one row, roughly, in multiplications */
    struct {
        double one, few, many;
    } better_in_numpy; /* the part of `cost` that NumPy does faster, by the number of rows */
} Compiled;

/* read.c: from descriptions to steps */
Outcome describe(PyObject *table, PyObject *set, PyObject **description);
int read_tag(PyObject *description);
int read_matrix(Compiled *compiled, PyObject *value, Index rows, Matrix *matrix);
int read_shape(Compiled *compiled, PyObject *description, Step *step);
int malformed(void);

/* memo.c: a hash table keyed by a node's identity and a number */
typedef struct {
    PyObject *node;
    Index number;
    union {
        Place place;
        struct {
            PyObject *description;
            Index set; /* its position among the foreign sets, if it has no description */
        };
    };
} Entry;

typedef struct {
    Entry *entries;
    size_t capacity, count;
    Entry first_entries[16];
} Memo;

void memo_init(Memo *memo);
void memo_free(Memo *memo);
Entry *memo_find(const Memo *memo, PyObject *node, Index number);
Entry *memo_add(Memo *memo, PyObject *node, Index number);

/* compile.c */
Outcome compile(PyObject *set, Index dim, Question question, Compiled **compiled);
void release(Compiled *compiled);

/* batch.c */
Outcome run_job(const Job *job, double row_cost);

/* foreign.c */
Outcome run_with_foreign(const Compiled *compiled, const Job *job);

/* query.c: the answer, None to decline, or NULL */
PyObject *query(const Compiled *compiled, Question question, PyObject *input);

#endif
