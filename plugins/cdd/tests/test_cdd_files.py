import re
from fractions import Fraction

import numpy as np
import pytest

import lazysets as ls
from lazysets_cdd import generators

TRIANGLE = "H-representation\nbegin\n3 3 real\n0 1 0\n0 0 1\n1.5 -1 -2\nend\n"
EXPECTED = ls.HPolyhedron([[-1, 0], [0, -1], [1, 2]], [0, 0, 1.5])
IN_WORDS = {
    "origin.ine": (1, 0, 0),
    "infeas.ine": (0, 0, 0),
    "allzero.ine": (1, 0, 3),
    "ex1.ine": (3, 2, 0),
    "nonfull.ine": (2, 1, 0),
}


@pytest.fixture
def read(tmp_path):
    def read(text, suffix=".ine", encoding="utf-8", **options):
        path = tmp_path / f"set{suffix}"
        path.write_bytes(text.encode(encoding))
        return ls.load(path, **options)

    return read


def test_the_reference_files_give_their_answers_also_after_saving(shared, tmp_path):
    folder = shared / "polytopes"
    table = re.findall(r"\| `(.+)` \| \d+ \| ([\d,]*)", (folder / "README.md").read_text())
    assert len(table) == len(list(folder.iterdir())) - 1
    for name, count in table:
        P = ls.load(folder / name)
        ls.save(tmp_path / name, P)
        assert ls.load(tmp_path / name) == P, name
        with ls.tolerance(rtol=1e-6 if " real" in (folder / name).read_text() else 1e-9):
            if name in IN_WORDS:
                assert tuple(map(len, generators(P))) == IN_WORDS[name], name
            else:
                listing = ls.vertices_list if name.endswith(".ine") else ls.constraints_list
                assert len(listing(P)) == int(count.replace(",", "")), name


def test_decimals_taken_as_exact(shared):
    P = ls.load(shared / "polytopes" / "rhomtria.ine", number_type=Fraction)
    assert len(ls.vertices_list(P)) == 56


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(read, encoding, line_end):
    assert read(("* Größe\n" + TRIANGLE).replace("\n", line_end), encoding=encoding) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        TRIANGLE.replace("\n", " "),
        TRIANGLE.replace(" ", "\n"),
        TRIANGLE.replace(" ", "\t\u00a0").replace(" -", " −").upper(),
        TRIANGLE.replace("H-representation\n", ""),
        TRIANGLE.replace("3 3", "***** 3"),
        TRIANGLE.replace("0 0 1\n", "0 0 1  # the end\n\n* 1 2 3\n"),
        TRIANGLE.replace("1.5 -1 -2", "+.15E+1 -1. -2.0"),
        "begin with no V-representation at the end\nlinearity is absent\n" + TRIANGLE,
        TRIANGLE + "minimize\n0 1 1\nbegin\n1 2 integer\n",
    ],
)
def test_ways_to_write_one_file(read, text):
    assert read(text) == EXPECTED


@pytest.mark.parametrize("text", ["linearity 1 3\n" + TRIANGLE, TRIANGLE + "equality\n1\n3"])
def test_linearity_makes_equalities(read, text):
    assert sorted(ls.vertices_list(read(text)).tolist()) == [[0, 0.75], [1.5, 0]]


def test_the_nonnegative_option_of_lrs(read):
    assert ls.isequivalent(read("nonnegative\nbegin\n1 3 real\n1.5 -1 -2\nend"), EXPECTED)


def test_generators(read):
    def ext(rows, options=""):
        return read(f"{options}\nbegin\n{len(rows)} 3 integer\n{' '.join(rows)}\nend", ".ext")

    assert ext(["1 0 1", "2 4 6"]) == ls.VPolytope([[0, 1], [2, 3]])
    assert ext([]) == ls.EmptySet(2)
    assert ls.isequivalent(ext(["0 -1 0", "0 0 -1"]), ls.HPolyhedron(np.eye(2), [0, 0]))
    assert ls.isequivalent(
        ext(["1 2 0", "0 -1 0", "0 0 1"], "linearity 1 3"), ls.HalfSpace([1, 0], 2)
    )
    assert ls.isequivalent(ext(["1 0 1", "1 1 1"], "linearity 2 1 2"), ls.Hyperplane([0, 1], 1))
    assert type(ext(["1 0 1"], "H-representation")) is ls.HPolyhedron


@pytest.mark.parametrize(
    ("entry", "kind", "value"),
    [
        ("9007199254740992", "integer", 2.0**53),
        ("9007199254740993", "integer", Fraction(2**53 + 1)),
        ("1/3", "real", Fraction(1, 3)),
        ("0.1", "rational", Fraction(1, 10)),
        ("0.1", "real", 0.1),
        ("1e400", "real", Fraction(10**400)),
        ("1e-400", "real", Fraction(1, 10**400)),
    ],
)
def test_what_a_float_cannot_hold_stays_exact(read, entry, kind, value):
    (b,) = read(f"begin\n1 2 {kind}\n{entry} -1\nend").b.tolist()
    assert (b, type(b)) == (value, type(value))


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("begin", "", 7),
        ("end", "", 6),
        ("3 3 real", "3 3 complex", 3),
        ("3 3 real", "3 1 real", 3),
        ("3 3 real", "-3 3 real", 3),
        ("3 3 real", "2 3 real", 6),
        ("3 3 real", "4 3 real", 7),
        ("3 3 real", "999999999999 999999999999 real", 4),
        ("0 0 1", "0 1", 5),
        ("0 0 1", "0 0 0 1", 5),
        ("1.5 -1 -2", "1.5 -1", 6),
        ("1.5", "1,5", 6),
        ("1.5", "nan", 6),
        ("1.5", "1/0", 6),
        ("1.5", "1_0", 6),
        ("1.5", "1e999999999999", 6),
        pytest.param("1.5", "9" * 10**5, 6, id="long"),
        ("begin", "linearity 1 4\nbegin", 2),
        ("begin", "linearity 2 1\nbegin", 2),
        ("begin", "V-representation\nbegin", 2),
        ("H-representation\nbegin\n3 3 real\n0", "V-representation\nbegin\n3 3 real\n-1", 4),
    ],
)
def test_damage_is_reported_with_its_line(read, old, new, line):
    with pytest.raises(ls.InvalidFileError, match=f"line {line}:"):
        read(TRIANGLE.replace(old, new))


def test_absurd_sizes_and_options_are_refused(read):
    with pytest.raises(ls.LimitError):
        read("begin\n0 999999999999999999 real\nend")
    with pytest.raises(ls.InvalidSetError, match="number_type"):
        read(TRIANGLE, number_type=int)
    with pytest.raises(ls.InvalidSetError, match="exact"):
        read(TRIANGLE, exact=True)


@pytest.mark.parametrize("suffix", [".ine", ".ext"])
@pytest.mark.parametrize(
    "X",
    [
        ls.Zonotope([0.1, 0, 0], [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]),
        ls.BallInf([Fraction(1, 3), 0], 1),
        ls.Hyperplane([1, 2, 3], 4),
        ls.HalfSpace([0.1, 0.2, 0.3], 1),
        ls.Singleton([1e-300, 1e100]),
        ls.EmptySet(3),
        ls.Universe(2),
    ],
    ids=lambda X: type(X).__name__,
)
def test_any_polyhedron_survives_either_format(tmp_path, X, suffix):
    ls.save(tmp_path / f"set{suffix}", X)
    Y = ls.load(tmp_path / f"set{suffix}")
    assert ls.isequivalent(X, Y)
    assert Y.number_type is X.number_type


def test_what_is_written(tmp_path):
    ls.save(tmp_path / "line.ine", ls.Hyperplane([1, -2], 3))
    assert (tmp_path / "line.ine").read_text() == (
        "H-representation\nlinearity 1 1\nbegin\n 1 3 integer\n 3 -1 2\nend\n"
    )


@pytest.mark.parametrize("suffix", [".ine", ".ext"])
@pytest.mark.parametrize(
    "X", [ls.Ball2([0, 0], 1), [EXPECTED], ls.Interval(0, 1) | ls.Interval(2, 3)]
)
def test_what_is_no_polyhedron_is_not_written(tmp_path, X, suffix):
    with pytest.raises(ls.UnsupportedOperationError):
        ls.save(tmp_path / f"set{suffix}", X)
    assert list(tmp_path.iterdir()) == []
