"""From constraints to vertices, rays and lines."""

import numpy as np

from lazysets import SolverError
from lazysets.plugin import FLOAT, VERTICES, LinearProgram, NumberType, cast, tolerances
from lazysets_cdd._arrays import (
    EPSILON,
    Array,
    Generators,
    blocks,
    distinct,
    homogeneous,
    independent_columns,
    is_unrounded,
    negligible_length,
    no_rows,
    noise,
    number_of,
    relative_slack,
    row_sizes,
    split_space,
    unit_rows,
    without_dust,
)
from lazysets_cdd._contacts import Incidence, certify, with_near_contacts
from lazysets_cdd._exact import cone_generators, exact_contacts, quotients, whole_rows
from lazysets_cdd._faces import Face, maximal, transposed
from lazysets_cdd._floating import guess_facets
from lazysets_cdd._size import check_size

_WHAT = "Listing the vertices of this polyhedron"
_WORST_CONDITION = 1e7


def _cone_rows(A: Array, b: Array) -> Array:
    """The rows of the cone of all `(t, t x)` with `t >= 0` and `A x <= b`."""
    return np.vstack([np.eye(1, A.shape[1] + 1, dtype=int).astype(A.dtype), homogeneous(b, -A)])


def _empty(n: int, number: NumberType) -> Generators:
    return Generators(*(no_rows(n, number) for _ in range(3)))


def _enumerate(A: Array, b: Array, number: NumberType) -> tuple[Generators, Array, Array]:
    """The generators of the numbers as they stand, the rows in integers, and vertices and rays so."""
    rows = whole_rows(_cone_rows(A, b))
    found, lines = cone_generators(rows)
    points, rays = found[found[:, 0] != 0], found[found[:, 0] == 0]
    if len(points) == 0:
        return _empty(A.shape[1], number), rows[1:], points
    directions = (quotients(d[:, 1:], row_sizes(d), number) for d in (rays, lines))
    vertices = quotients(points[:, 1:], points[:, :1], number)
    return Generators(vertices, *directions), rows[1:], np.vstack([points, rays])


def _normalised(A: Array, b: Array) -> tuple[Array, Array]:
    sizes = row_sizes(A)
    return A / sizes, b / sizes[:, 0]


def _exact_floats(A: Array, b: Array) -> tuple[Generators, list[Face]]:
    """The exact generators as floats, and the exact contacts of each row."""
    (vertices, rays, lines), rows, found = _enumerate(A, b, FLOAT)
    if len(vertices) > 1 and not is_unrounded(A, b):
        # Rows that are parallel but for rounding meet far away, where a ray is meant.
        lengths, order = row_sizes(vertices)[:, 0], np.arange(len(found))
        is_ray = lengths * noise() > lengths.min()
        far = np.flatnonzero(is_ray)
        is_ray[far] = (unit_rows(vertices[far]) @ unit_rows(A).T).max(axis=1) <= noise()
        found = found[np.r_[np.flatnonzero(~is_ray), order[len(vertices) :], np.flatnonzero(is_ray)]]
        vertices, rays = vertices[~is_ray], np.vstack([rays, unit_rows(vertices[is_ray])])
    return Generators(vertices, rays, lines), exact_contacts(rows, found)


def _joined(A: Array, b: Array, found: Generators, contacts: list[Face]) -> Generators:
    """Exact generators, without those that the tolerance does not tell from the others."""
    vertices, rays, lines = found
    if len(vertices) == 0:
        return found
    faces = with_near_contacts(
        contacts, *_normalised(A, b), vertices, rays, relative_slack(vertices)
    )
    stars = transposed(faces, len(vertices) + len(rays))
    count = len(vertices)
    return Generators(vertices[maximal(stars[:count])], rays[maximal(stars[count:])], lines)


def _gaps(A: Array, b: Array, found: Generators) -> tuple[Array, Array]:
    """The least and greatest of `b - A x` over the set, row by row."""
    A, b = _normalised(A, b)
    least, greatest = np.empty(len(A)), np.empty(len(A))
    directions = np.vstack([found.rays, found.lines, -found.lines])
    for block in blocks(len(A), len(found.vertices)):
        gaps, slopes = b[block, None] - A[block] @ found.vertices.T, A[block] @ directions.T
        rises, falls = ((sign * slopes > tolerances().ztol).any(axis=1) for sign in (1, -1))
        least[block] = np.where(rises, -np.inf, gaps.min(axis=1))
        greatest[block] = np.where(falls, np.inf, gaps.max(axis=1))
    return least, greatest


def _flattened(A: Array, b: Array, is_thin: Array, allowed: float) -> Generators | None:
    """The generators when the thin rows are taken as equalities, if they satisfy every row."""
    thin = np.flatnonzero(is_thin)
    normals = unit_rows(A[thin])
    level = thin[independent_columns(normals.T, len(split_space(normals, 1e-9)[0]))]
    rows = np.vstack([A[~is_thin], A[level], -A[level]]), np.r_[b[~is_thin], b[level], -b[level]]
    found = _joined(*rows, *_exact_floats(*rows))
    if len(found.vertices) == 0:
        return None
    allowed = max(allowed, negligible_length(found.vertices))
    return found if _gaps(A, b, found)[0].min() >= -allowed else None


def _rounded_generators(A: Array, b: Array) -> Generators:
    """The generators of rounded rows without lines, by exact arithmetic.

    Rounding turns a flat set into a sliver, into a part of itself or into nothing. So rows across
    which the set has no thickness are made equalities.
    """
    found, contacts = _exact_floats(A, b)
    widened, miss = b, 0.0
    if len(found.vertices) == 0:
        point = LinearProgram(A, b).feasible_point()  # so that `isempty` agrees
        if point is None:
            return found
        sizes, magnitude = row_sizes(A)[:, 0], np.abs(point).max()
        miss = max(((A @ point - b) / sizes).max(), 0) + 4 * A.shape[1] * EPSILON * magnitude
        if miss > tolerances().rtol * magnitude + negligible_length(point):
            return found
        widened = b + miss * sizes
        found, contacts = _exact_floats(A, widened)
        if len(found.vertices) == 0:
            return found
    allowed = max(negligible_length(found.vertices), 8 * miss)
    is_thin = _gaps(A, widened, found)[1] <= allowed
    count = len(found.vertices) + len(found.rays)
    is_sliver = any(len(contacts[row]) < count for row in np.flatnonzero(is_thin))
    flat = _flattened(A, b, is_thin, allowed) if is_sliver else None
    return flat or _joined(A, widened, found, contacts)


def _inner_point(A: Array, b: Array) -> Array | None:
    """The centre of a large ball in the set, if there is a largest one that rounding leaves."""
    centre = np.linalg.lstsq(A, b, rcond=None)[0]
    gaps = b - A @ centre
    if gaps.min() <= 0.05 * gaps.max():
        program = LinearProgram(np.column_stack([A, np.linalg.norm(A, axis=1)]), gaps)
        try:
            optima = program.maximize(np.eye(A.shape[1] + 1)[-1:])
        except SolverError:
            return None
        if not np.isfinite(optima.values[0]):
            return None
        centre = centre + optima.points[0, :-1]
    margin = negligible_length(centre) + tolerances().ztol * np.median(np.abs(b))
    return centre if (b - A @ centre).min() > margin else None


def _polished(A: Array, b: Array, vertices: Array, proof: Incidence) -> Array:
    """The vertices after a step of least squares on their rows, so that 1 comes out as 1."""
    from scipy.sparse import csr_array

    rows = np.repeat(proof.planes, list(map(len, proof.facets)))
    points = np.fromiter((point for facet in proof.facets for point in facet), int, len(rows))
    misses = (b[rows] - (A[rows].astype(np.longdouble) * vertices[points]).sum(axis=1)).astype(float)
    shape, n, weights = (len(vertices), len(A)), A.shape[1], 1 / row_sizes(A)[:, 0]
    A = A * weights[:, None]
    sums = csr_array((np.ones(len(rows)), (points, rows)), shape)[proof.points]
    pulls = csr_array((misses * weights[rows], (points, rows)), shape)[proof.points] @ A
    grams = (sums @ (A[:, :, None] * A[:, None]).reshape(len(A), -1)).reshape(-1, n, n)
    steps = np.linalg.solve(grams + EPSILON * n * np.eye(n), pulls[:, :, None])[:, :, 0]
    vertices, scales = vertices[proof.points], np.abs(vertices).max(axis=0)
    # Only the last digits may change, since the check was of the vertices as they were.
    is_small = (np.abs(steps) <= noise() * scales).all(axis=1, keepdims=True)
    vertices = vertices + np.where(is_small, steps, 0)
    return np.where(np.abs(vertices) < EPSILON / 64 * scales, 0.0, vertices)


def _checked_vertices(A: Array, b: Array) -> Array | None:
    """The vertices of a bounded set with an interior in floating point, if they pass the check."""
    rows, offsets = _normalised(A, b)
    centre = _inner_point(rows, offsets) if len(A) > A.shape[1] else None
    if centre is None:
        return None
    # The facets of the polar polytope are the vertices.
    gaps = offsets - rows @ centre
    polar = rows * (gaps.min() / gaps[:, None])
    if len(split_space(polar - polar.mean(axis=0), 1 / _WORST_CONDITION)[1]):
        return None
    guess = guess_facets(polar, unrounded=is_unrounded(A, b))
    if guess is None or not (guess[1] * _WORST_CONDITION > row_sizes(guess[0])[:, 0]).all():
        return None
    centred = guess[0] * (gaps.min() / guess[1][:, None])
    proof = certify(rows, gaps, centred, relative_slack(centred + centre))
    return None if proof is None else _polished(A, b, centred + centre, proof)


def _float_generators(A: Array, b: Array) -> Generators:
    n = A.shape[1]
    vertices = _checked_vertices(A, b)
    if vertices is not None:
        return Generators(vertices, np.zeros((0, n)), np.zeros((0, n)))
    if is_unrounded(A, b):
        return _joined(A, b, *_exact_floats(A, b))
    span, lines = split_space(unit_rows(A), noise())
    if len(lines) == 0:
        return _rounded_generators(A, b)
    free = independent_columns(span, len(span))
    section = generators(A[:, free], b)
    if len(section.vertices) == 0:
        return _empty(n, FLOAT)
    axes = np.eye(n)[free]
    lines = np.vstack([unit_rows(without_dust(lines)), section.lines @ axes])
    return Generators(section.vertices @ axes, section.rays @ axes, lines)


def generators(A: Array, b: Array) -> Generators:
    """The vertices, rays and lines of `A x <= b`. An empty set has no vertices."""
    number, n = number_of(A, b), A.shape[1]
    A, b = cast(A, number), cast(b, number)
    is_zero = (A == 0).all(axis=1)
    if (b[is_zero] < 0).any():
        return _empty(n, number)
    table = distinct(np.column_stack([A, b])[~is_zero])
    A, b = table[:, :-1], table[:, -1]
    check_size(_cone_rows(A, b), VERTICES, _WHAT)
    found = _float_generators(A, b) if number is FLOAT else _enumerate(A, b, number)[0]
    VERTICES.check(len(found.vertices) + len(found.rays), _WHAT)
    return Generators(*map(distinct, found))
