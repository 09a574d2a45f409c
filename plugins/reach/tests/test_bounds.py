"""No method's bound is below the truth, and the exact methods come close to it."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

from lazysets import (
    Ball2,
    BallInf,
    BoxDirections,
    EmptySet,
    HPolytope,
    Hyperrectangle,
    Interval,
    OctDirections,
    Singleton,
    Zonotope,
    high,
    limits,
    split,
    support_function,
)
from lazysets_reach import LinearSystem, models, reach, reach_chunks

KINDS = ["stable", "unstable", "stiff", "non-normal", "oscillating", "nilpotent"]
METHODS = ["support", "krylov", "zonotope", "decomposition"]
SPRING = LinearSystem([[0, 1], [-4, -0.2]], [[0], [1]], Interval(-0.1, 0.3))
BOX = BallInf([1, 0], 0.1)


def assert_sound(oracle, pipe, directions, times, values):
    # The oracle rounds too: it multiplies by one matrix thousands of times.
    assert oracle.margins(pipe, directions, times, values).min() >= -1e-10 * np.abs(values).max()


def assert_covers(pipe, T):
    assert pipe.times[0, 0] == 0 and pipe.times[-1, 1] == T
    assert (pipe.times[1:, 0] == pipe.times[:-1, 1]).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_every_method_is_sound_between_the_steps(oracle, kind, seed):
    system, X0, T, directions = oracle.random_problem(kind, seed)
    truth = oracle.support(system, X0, T, directions)
    for method in METHODS:
        for steps in (0.7, 3.3, 97.5):
            pipe = reach(system, X0, T, T / steps, directions=directions, method=method)
            assert len(pipe) == np.ceil(steps)
            assert_covers(pipe, T)
            assert_sound(oracle, pipe, directions, *truth)


@pytest.mark.parametrize("method", ["support", "krylov"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["stable", "unstable", "non-normal", "nilpotent"])
def test_each_bound_is_within_the_error(oracle, kind, seed, method):
    system, X0, T, directions = oracle.random_problem(kind, seed)
    times, values = oracle.support(system, X0, T, directions, 2**12)
    error = 1e-4 * np.abs(values).max()
    pipe = reach(system, X0, T, directions=directions, error=error, method=method)
    assert_covers(pipe, T)
    assert_sound(oracle, pipe, directions, times, values)
    # Both ends of these steps are samples, but for rounding.
    wide = pipe.times[:, 1] - pipe.times[:, 0] > 0.99 * times[1]
    edges = np.round(pipe.times[wide] / times[1]).astype(int)
    truth = np.array([values[first : last + 1].max(axis=0) for first, last in edges])
    assert (pipe.bounds[wide] - truth).max() <= error


@pytest.mark.parametrize("method", METHODS)
def test_samples_that_all_miss_the_peak(method):
    """Each step is a whole period, so the state is the same at all their ends."""
    system = LinearSystem([[0, 2 * np.pi], [-2 * np.pi, 0]])
    pipe = reach(system, Singleton([0, 1]), 4, 1, directions=[[1, 0]], method=method)
    assert pipe.bounds.min() >= 1


@pytest.mark.parametrize("stiffness", [1e3, 1e6, 1e9])
def test_a_spike_inside_the_first_step(stiffness):
    """x(t) = exp(-s t) - exp(-2 s t) peaks at 1/4, and a slow state stays accurate beside it."""
    system = LinearSystem([[-stiffness, stiffness, 0], [0, -2 * stiffness, 0], [0, 0, 0.1]])
    pipe = reach(system, Singleton([0, 1, 1]), 10, directions=np.eye(3), error=1e-3)
    assert 0.25 <= pipe.bounds[:, 0].max() <= 0.251
    assert np.e <= pipe.bounds[-1, 2] <= np.e + 1e-3
    assert len(pipe) < 300


@pytest.mark.parametrize("pushed", [False, True])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1e3, 1e5])
def test_an_ill_conditioned_exponential(size, method, pushed):
    """A = N - I with N @ N = 0 exactly, so exp(A t) = exp(-t) (I + N t), by huge cancellation."""
    N, x = size * np.array([[6, -9], [4, -6]]), np.array([1, 0])
    t = np.linspace(0, 5, 51)[1:]
    if pushed:
        system, X0 = LinearSystem(N - np.eye(2), -x, Interval(-1, 1)), Singleton([0, 0])
        highest = 1 - np.exp(-t) + N[0, 0] * (1 - np.exp(-t) * (1 + t))
        lowest = -highest
    else:
        system, X0 = LinearSystem(N - np.eye(2)), Singleton(x)
        lowest = highest = np.exp(-t) * (1 + N[0, 0] * t)
    bounds = reach(system, X0, 5, 0.1, directions=[x, -x], method=method).bounds
    assert (bounds >= np.column_stack([highest, -lowest])).all()


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("method", METHODS)
def test_units_change_nothing(method, scale):
    plain = reach(SPRING, BOX, 5, 0.05, directions=OctDirections(2), method=method)
    larger = LinearSystem(SPRING.A, SPRING.B, Interval(-0.1 * scale, 0.3 * scale))
    X0 = BallInf([scale, 0], 0.1 * scale)
    in_space = reach(larger, X0, 5, 0.05, directions=OctDirections(2), method=method)
    quicker = LinearSystem(SPRING.A * scale, SPRING.B * scale, SPRING.U)
    in_time = reach(
        quicker, BOX, 5 / scale, 0.05 / scale, directions=plain.directions, method=method
    )
    assert in_space.bounds / scale == pytest.approx(plain.bounds, abs=1e-6)
    assert in_time.bounds == pytest.approx(plain.bounds, abs=1e-6)


def test_an_equilibrium_far_away_costs_no_accuracy():
    far = np.array([1e6, 0])
    moved = LinearSystem(SPRING.A, SPRING.B, SPRING.U, -SPRING.A @ far)
    pipe = reach(moved, BallInf(BOX.center + far, 0.1), 5, 0.05, directions=[[1, 0]])
    plain = reach(SPRING, BOX, 5, 0.05, directions=[[1, 0]])
    assert pipe.bounds - 1e6 == pytest.approx(plain.bounds, abs=1e-3)


def test_sets_given_by_constraints(oracle):
    triangle = HPolytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
    system, directions = LinearSystem(SPRING.A, U=triangle), [[1, 0], [-1, 2]]
    pipe = reach(system, triangle, 1, 0.05, directions=directions)
    truth = oracle.support(system, triangle, 1, directions, 100)
    assert_sound(oracle, pipe, directions, *truth)
    assert pipe.bounds.max(axis=0) == pytest.approx(truth[1].max(axis=0), rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_system_at_rest_and_a_zero_direction(method):
    still = LinearSystem(np.zeros((2, 2)))
    pipe = reach(still, BOX, 1, 0.5, directions=[[1, 0], [0, 0], [1, 0]], method=method)
    assert pipe.bounds == pytest.approx(np.array([[1.1, 0, 1.1]] * 2))


def sparse_problem(kind, n=520):
    rng = np.random.default_rng(1)
    ones = np.ones(n - 1)
    bands = {
        "symmetric": (40 * ones, np.full(n, -80.0), 40 * ones),
        "growing": (rng.normal(size=n - 1), rng.normal(size=n) + 1, None),
        "convecting": (30 * ones, np.full(n, -35.0), 5 * ones),
        "non-normal": (12 * ones, np.full(n, -1.0), -ones / 4),
    }[kind]
    below, middle, above = bands[0], bands[1], bands[0] if bands[2] is None else bands[2]
    A = sp.diags_array([below, middle, above], offsets=(-1, 0, 1))
    B, radius = sp.eye_array(n, 2, k=-3), np.zeros(n)
    radius[:10] = 0.2
    directions = np.zeros((3, n))
    directions[0, 6], directions[1, 6], directions[2, 5:9] = 1, -1, rng.normal(size=4)
    system = LinearSystem(A, B, Ball2([1, 0], 2), c=radius)
    return system, Hyperrectangle(5 * radius, radius), directions


@pytest.mark.parametrize("kind", ["symmetric", "growing", "convecting", "non-normal"])
def test_sparse_systems(oracle, kind):
    system, X0, directions = sparse_problem(kind)
    times, values = oracle.support(system, X0, 1, directions, 1024)
    scale = np.abs(values).max()
    for method in (None, "support", "krylov"):
        for options in ({"step": 0.3}, {"error": 0.2 * scale}, {"error": 1e-3 * scale}):
            pipe = reach(system, X0, 1, directions=directions, method=method, **options)
            assert_sound(oracle, pipe, directions, times, values)
        assert (pipe.bounds.max(axis=0) - values.max(axis=0)).max() <= 1e-3 * scale


def test_the_krylov_error_is_in_the_bound(oracle):
    """A large error lets the space stay so small that it never meets the initial set."""
    system, _, _ = sparse_problem("symmetric")
    system, d = LinearSystem(system.A), np.eye(1, 520, 20)
    X0 = Singleton(np.eye(520)[35])
    truth = oracle.support(system, X0, 1, d, 64)
    assert truth[1].max() > 0.01
    pipe = reach(system, X0, 1, directions=d, error=100, method="krylov")
    assert np.ptp(pipe.bounds) < 1e-9
    assert_sound(oracle, pipe, d, *truth)


@pytest.mark.parametrize("seed", range(6))
def test_krylov_rows_mix_states_of_unlike_units(oracle, seed):
    """Their rounding is then large for the small states, and the system magnifies it."""
    rng = np.random.default_rng(seed)
    units, A = 10.0 ** rng.permutation([-5, 0, 5]), rng.normal(size=(3, 3))
    d, X0 = rng.normal(size=(1, 3)), BallInf(rng.normal(size=3), 0.1)
    system, rows = LinearSystem(units[:, None] * A / units), np.vstack([d, -d])
    truth = oracle.support(LinearSystem(A), np.diag(1 / units) @ X0, 2, rows * units)
    assert_sound(oracle, reach(system, X0, 2, 0.01, directions=rows, method="krylov"), rows, *truth)


def test_a_krylov_space_that_ends_early(oracle):
    block = np.array([[-1, 3, 0.3], [-3, -1, 0.7], [0.1, -0.7, -2]])
    large = LinearSystem(sp.kron(sp.eye_array(700), block))
    X0, d = BallInf(np.ones(2100), 0.1), np.pad([[0.3, 0.7, 0.1]], [(0, 0), (0, 2097)])
    pipe = reach(large, X0, 2, directions=d, error=1e-6, method="krylov")
    times, values = oracle.support(LinearSystem(block), BallInf(np.ones(3), 0.1), 2, d[:, :3])
    assert_sound(oracle, pipe, d, times, values)
    assert pipe.bounds.max() <= values.max() + 2e-6


@pytest.mark.parametrize("method", [None, "support", "decomposition"])
def test_a_large_sparse_system_is_never_dense(method):
    model = models.heat3d(15)
    n, rows = model.system.dim, np.array([model.output, -model.output])
    tracemalloc.start()
    reach(model.system, model.X0, 0.5, 0.1, directions=rows, method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n * 8 / 4


@pytest.mark.parametrize("inputs", ["varying", "constant"])
@pytest.mark.parametrize("method", ["support", "zonotope", "decomposition"])
def test_discrete_time(oracle, method, inputs):
    rng = np.random.default_rng(2)
    A, B = rng.normal(size=(3, 3)) / 2, rng.normal(size=(3, 2))
    system = LinearSystem(A, B, BallInf([1, 0], 0.3), [0, 1, 0], inputs, dt=0.1)
    X0, directions = BallInf([1, 2, 3], 0.5), np.vstack([np.eye(3), -np.eye(3)])
    times, values = oracle.support(system, X0, 6.05, directions)
    pipe = reach(system, X0, 6.05, directions=directions, method=method)
    assert pipe.times == pytest.approx(np.column_stack([times, times]))
    assert pipe.bounds == pytest.approx(values, rel=1e-9)
    assert high(pipe.at(0.3), 1) == pytest.approx(values[3, 1])


def test_discrete_time_keeps_a_sparse_matrix(oracle):
    system, X0, directions = sparse_problem("convecting")
    system = LinearSystem(system.A / 70, system.B, system.U, dt=1)
    pipe = reach(system, X0, 20, directions=directions)
    assert pipe.bounds == pytest.approx(oracle.support(system, X0, 20, directions)[1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dt", [None, 0.25])
def test_an_input_set_for_each_step(oracle, dt, seed):
    rng = np.random.default_rng(seed)
    sets = [oracle.random_set(2, rng) for _ in range(6)]
    sets = [*sets[:3], sets[2], sets[2], *sets[3:]]
    system = LinearSystem(SPRING.A / (1 if dt is None else 3), U=sets, dt=dt)
    directions = [[1, 0], [-1, 0], [1, 2]]
    times, values = oracle.support(system, BOX, 2, directions, 512)
    for options in ({"step": 0.25}, {"error": 1e-3}):
        pipe = reach(system, BOX, 2, directions=directions, **options)
        assert_sound(oracle, pipe, directions, times, values)
    assert (pipe.bounds.max(axis=0) - values.max(axis=0)).max() <= 1e-3
    shorter = reach(system, BOX, 1.9, 0.25, directions=directions)
    assert shorter.times[-1, 1] == (1.9 if dt is None else 1.75)
    assert_sound(oracle, shorter, directions, times, values)


@pytest.mark.parametrize("stiffness", [1e4, 1e8])
def test_listed_inputs_of_a_stiff_system(oracle, stiffness):
    """The fast state jumps at each change of the input, so only there are the steps short."""
    sets = [Interval(k % 3, 1 + k) for k in range(4)]
    system = LinearSystem([[-stiffness, 0], [1, -1]], [stiffness, 0], sets)
    directions = [[1, 0], [-1, 0], [-1, 2]]
    pipe = reach(system, BOX, 2, directions=directions, error=1e-3)
    times, values = oracle.support(system, BOX, 2, directions, 512)
    assert oracle.margins(pipe, directions, times, values).min() >= -1e-7
    assert 4 <= pipe.bounds[:, 0].max() <= 4.001 and len(pipe) < 10_000


@pytest.mark.parametrize("order", [1, 2, 20])
def test_zonotopes_keep_their_order_and_do_not_wrap(oracle, order):
    pipe = reach(SPRING, BOX, 20, 0.002, order=order)
    assert isinstance(pipe[0], Zonotope) and pipe.generators.shape[2] <= 2 * order
    slanted = np.asarray(OctDirections(2))
    times, values = oracle.support(SPRING, BOX, 20, slanted, 10_000)
    assert_sound(oracle, pipe, slanted, times, values)
    assert oracle.margins(pipe, slanted[4:], times, values[:, 4:]).max() < 0.01


def test_a_lazy_zonotope_is_not_boxed():
    X0 = np.array([[1, 0.1], [1, -0.1]]) @ BallInf([0, 0], 1)
    pipe = reach(LinearSystem(np.zeros((2, 2))), X0, 1, 1)
    assert support_function([1, -1], pipe) == pytest.approx(0.2)


@pytest.mark.parametrize("method", [None, "zonotope", "decomposition"])
def test_an_error_without_directions_holds_for_each_coordinate(oracle, method):
    pipe = reach(SPRING, BOX, 3, error=2e-3, method=method)
    axes = np.asarray(BoxDirections(2))
    truth = oracle.support(SPRING, BOX, 3, axes)[1].max(axis=0)
    assert support_function(axes, pipe) - truth == pytest.approx(1e-3, abs=1e-3)


def test_decomposition_forgets_what_links_the_blocks():
    still, diagonal = LinearSystem(np.zeros((3, 3))), Zonotope(np.zeros(3), np.ones((3, 1)))
    directions = [[1, -1, 0], [1, 0, -1]]
    for X0 in (diagonal, diagonal + Ball2(np.zeros(3), 0)):
        pairs = reach(still, X0, 1, 1, directions=directions, method="decomposition")
        others = reach(still, X0, 1, 1, directions=directions, partition=[[2, 0], [1]])
        assert pairs.bounds[0] == pytest.approx([0, 2], abs=1e-9)
        assert others.bounds[0] == pytest.approx([2, 0], abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_pieces_of_an_initial_set(oracle, method):
    directions = [[1, 0], [-1, 1]]
    pieces = [*split(BOX, [2, 2]), EmptySet(2)]
    pipe = reach(SPRING, pieces, 3, 0.01, directions=directions, method=method)
    assert len(pipe) == 300
    assert_sound(oracle, pipe, directions, *oracle.support(SPRING, BOX, 3, directions))


def test_zonotopes_of_pieces_stay_apart():
    pipe = reach(LinearSystem([[0]]), Interval(0, 1) | Interval(3, 4), 1, 0.5)
    assert pipe.times[:, 0].tolist() == [0, 0, 0.5, 0.5]
    assert [[x] in pipe.at(0.7) for x in (1, 2, 3)] == [True, False, True]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{"step": 0.03}, {"error": 0.01}])
def test_chunks_make_the_same_flowpipe(method, options):
    options = {"directions": [[1, 0], [0, -1]], "method": method, **options}
    chunks = list(reach_chunks(SPRING, BOX, 4, chunk=17, **options))
    whole = reach(SPRING, BOX, 4, **options)
    assert max(map(len, chunks)) <= 17
    assert np.array_equal(np.vstack([pipe.times for pipe in chunks]), whole.times)
    assert np.vstack([pipe.bounds for pipe in chunks]) == pytest.approx(whole.bounds, abs=1e-9)


def test_chunks_for_an_error_are_computed_on_demand():
    with limits(entries=2000):
        chunks = reach_chunks(SPRING, BOX, 20, directions=[1, 0], error=1e-6)
        assert sum(map(len, chunks)) > 2000


@pytest.mark.parametrize("directions", [None, [[1, 0]]])
def test_chunks_are_computed_on_demand(directions):
    chunks = reach_chunks(SPRING, BOX, 1e6, 1e-5, directions=directions, chunk=1000)
    assert [next(chunks).times[-1, 1] for _ in range(2)] == pytest.approx([0.01, 0.02])
