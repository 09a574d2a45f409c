/* Runs a program in which Python answers for some sets.
 *
 * A first pass finds the directions that reach them. Each is then asked once, for all its
 * directions, however often it occurs in the tree. A second pass takes the answers in.
 */
#include "native.h"

#define REQUEST_ENTRIES (1 << 21) /* of all sets together, at one time */

static Index number_in(PyObject *record, Index position)
{
    return PyLong_AsSsize_t(PyList_GET_ITEM(record, position));
}

static Outcome make_requests(const Compiled *compiled, Job *job, PyObject *arrays)
{
    for (Index i = 0; i < PyList_GET_SIZE(arrays); i++) {
        PyObject *record = PyList_GET_ITEM(compiled->foreign, i);
        npy_intp shape[] = {number_in(record, 2) * job->count, number_in(record, 1)};
        PyObject *requests = PyArray_SimpleNew(2, shape, NPY_DOUBLE);
        if (!requests || PyList_SetItem(arrays, i, requests) < 0)
            return FAILED;
        job->exchange[i] = PyArray_DATA((PyArrayObject *)requests);
    }
    Job first_pass = *job;
    first_pass.question = REQUESTS;
    return run_job(&first_pass, compiled->cost);
}

/* Puts the answers of one set in the place of its requests. */
static Outcome ask(const Compiled *compiled, Job *job, PyObject *arrays, Index i)
{
    PyObject *set = PyList_GET_ITEM(PyList_GET_ITEM(compiled->foreign, i), 0);
    PyArrayObject *requests = (PyArrayObject *)PyList_GET_ITEM(arrays, i);
    bool points = job->question == POINTS;
    Index size = points ? PyArray_SIZE(requests) : PyArray_DIM(requests, 0);
    PyObject *reply = PyObject_CallFunctionObjArgs(callbacks.ask, set, requests,
                                                   points ? Py_True : Py_False, NULL);
    if (!reply)
        return FAILED;
    if (reply == Py_None) {
        Py_DECREF(reply);
        return DECLINED;
    }
    PyObject *answers = PyArray_FROMANY(reply, NPY_DOUBLE, 0, 0, NPY_ARRAY_IN_ARRAY);
    Py_DECREF(reply);
    if (!answers || PyList_SetItem(arrays, i, answers) < 0)
        return FAILED;
    job->exchange[i] = PyArray_DATA((PyArrayObject *)answers);
    return PyArray_SIZE((PyArrayObject *)answers) == size ? DONE : DECLINED;
}

static Outcome run_part(const Compiled *compiled, Job *job, PyObject *arrays)
{
    Outcome outcome = make_requests(compiled, job, arrays);
    for (Index i = 0; outcome == DONE && i < PyList_GET_SIZE(arrays); i++)
        outcome = ask(compiled, job, arrays, i);
    return outcome == DONE ? run_job(job, compiled->cost) : outcome;
}

Outcome run_with_foreign(const Compiled *compiled, const Job *job)
{
    Index sets = PyList_GET_SIZE(compiled->foreign);
    PyObject *arrays = PyList_GetSlice(compiled->foreign, 0, sets); /* any list of that length */
    if (!arrays)
        return FAILED;
    Job part = *job;
    part.exchange = PyMem_New(double *, (size_t)sets);
    Index most = Py_MAX(1, REQUEST_ENTRIES / compiled->foreign_cells);
    Index width = job->question == POINTS ? job->program->dim : 1;
    Outcome outcome = part.exchange ? DONE : DECLINED;
    for (Index first = 0; outcome == DONE && first < job->count; first += most) {
        part.count = Py_MIN(most, job->count - first);
        part.input = job->input + first * job->row_stride;
        part.output = (double *)job->output + first * width;
        outcome = run_part(compiled, &part, arrays);
    }
    PyMem_Free(part.exchange);
    Py_DECREF(arrays);
    return outcome;
}
