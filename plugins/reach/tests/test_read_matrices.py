"""Matrix files as users have them, whole and damaged."""

import gzip

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from lazysets import InvalidFileError, LazySetsError, LimitError, MissingFileError
from lazysets_reach import read_matrices

M = np.array([[1.5, 0, -2], [0, 0, 4e-3]])
SYMMETRIC, SKEW = M.T @ M, np.triu(M.T @ M, 1) - np.tril(M.T @ M, -1)
MARKET = "%%MatrixMarket matrix coordinate real general\n% é\n2 3 3\n1 1 1.5\n1 3 -2\n2 3 4e-3\n"


def same(found, expected):
    assert found.dtype == float and sp.issparse(found) == sp.issparse(expected)
    return found.shape == expected.shape and abs(found - expected).sum() == 0


def write_mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:

        def add(name, kind, data, **attributes):
            file[name] = data
            file[name].attrs.update(MATLAB_class=np.bytes_(kind), **attributes)

        add("A", "double", M.T)
        add("model/C", "uint8", np.array([[1], [2]], dtype=np.uint8))
        add("name", "char", np.array([[104], [105]], dtype=np.uint16))
        add("none", "double", np.array([0, 3], dtype=np.uint64), MATLAB_empty=1)
        stored = sp.csc_array(M)
        file["S/data"], file["S/ir"], file["S/jc"] = stored.data, stored.indices, stored.indptr
        file["S"].attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=2)


WRITERS = {
    "v5.mat": lambda path: scipy.io.savemat(path, {"A": M, "S": sp.csc_array(M)}),
    "packed.mat": lambda path: scipy.io.savemat(path, {"A": M}, do_compression=True),
    "v4.mat": lambda path: scipy.io.savemat(path, {"A": M}, format="4"),
    "v73.mat": write_mat73,
    "plain.npz": lambda path: np.savez(path, A=M),
    "A.npz": lambda path: sp.save_npz(path, sp.csr_array(M)),
    "A.mtx": lambda path: path.write_text(MARKET, encoding="utf-8"),
    "A.mtx.gz": lambda path: path.write_bytes(gzip.compress(MARKET.encode())),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_whole_and_cut_short(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    assert same(read_matrices(str(path))["A"], sp.csr_array(M) if name[0] == "A" else M)
    data = path.read_bytes()
    for share in (0, 0.1, 0.5, 0.9):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(InvalidFileError, match=name):
            read_matrices(path)


def test_matlab_variables_of_every_kind(tmp_path):
    small = np.array([[1, 2]], dtype=np.uint8)
    variables = {"model": {"C": small}, "S": sp.csc_array(M), "name": "hi", "z": 1j}
    scipy.io.savemat(tmp_path / "v5.mat", {"A": M, "none": np.zeros((0, 3)), **variables})
    write_mat73(tmp_path / "v73.mat")
    for name in ("v5.mat", "v73.mat"):
        found = read_matrices(tmp_path / name)
        assert sorted(found) == ["A", "S", "model.C", "none"] and found["none"].shape == (0, 3)
        assert same(found["S"], sp.csr_array(M)) and (-found["model.C"]).tolist() == [[-1, -2]]


@pytest.mark.parametrize(("place", "byte"), [(280, 165), (281, 146), (329, 30), (145, 8)])
def test_wrong_tags_that_crash_scipy(tmp_path, place, byte):
    path = tmp_path / "v5.mat"
    WRITERS["v5.mat"](path)
    data = bytearray(path.read_bytes())
    data[place] = byte
    path.write_bytes(data)
    with pytest.raises(InvalidFileError, match="damaged"):
        read_matrices(path)


def test_a_pickle_is_never_opened(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "opened").touch, ()

    np.savez(tmp_path / "m.npz", A=M, trap=np.array([Trap()]), words=["a"])
    assert list(read_matrices(tmp_path / "m.npz")) == ["A"]
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize("matrix", [M, SYMMETRIC, SKEW, np.eye(2, dtype=int), np.zeros((2, 3))])
@pytest.mark.parametrize("layout", [np.asarray, sp.coo_array])
def test_matrix_market_as_scipy_writes_it(tmp_path, matrix, layout):
    scipy.io.mmwrite(tmp_path / "K.mtx", layout(matrix), precision=17)
    assert same(read_matrices(tmp_path / "K.mtx")["K"], layout(matrix))


@pytest.mark.parametrize(
    "data",
    [
        MARKET.encode("utf-16"),
        MARKET.encode("utf-8-sig"),
        MARKET.encode("cp1252"),
        MARKET.replace("\n", " \r\n\r\n").replace(" ", "\t").upper().encode(),
        MARKET.replace("4e-3", "0.4D-02").rstrip().encode(),
    ],
)
def test_matrix_market_as_people_save_it(tmp_path, data):
    (tmp_path / "A.txt").write_bytes(data)
    assert same(read_matrices(tmp_path / "A.txt")["A"], sp.csr_array(M))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.5", "1,5", "'1 1 1,5'"),
        ("1 3 -2", "1 3", "'1 3'"),
        ("1 3 -2", "0 3 -2", "row indices"),
        ("1 3 -2", "1 4 -2", "column indices"),
        ("2 3 3", "2 3 2", "promises 2"),
        ("general", "symmetric", "not square"),
        ("real", "complex", "no real matrix"),
        ("coordinate", "sparse", "must start"),
    ],
)
def test_damaged_matrix_market(tmp_path, old, new, words):
    (tmp_path / "A.mtx").write_text(MARKET.replace(old, new), encoding="utf-8")
    with pytest.raises(InvalidFileError, match=words):
        read_matrices(tmp_path / "A.mtx")


def test_what_is_no_matrix_file(tmp_path):
    (tmp_path / "notes.mat").write_text("A = [1 2; 3 4]")
    with pytest.raises(InvalidFileError, match="no matrix file"):
        read_matrices(tmp_path / "notes.mat")
    with pytest.raises(MissingFileError, match=r"absent\.mat"):
        read_matrices(tmp_path / "absent.mat")
    for path in (tmp_path, None):
        with pytest.raises(LazySetsError):
            read_matrices(path)


def test_a_small_file_that_claims_a_huge_matrix(tmp_path):
    with h5py.File(tmp_path / "huge.mat", "w", userblock_size=512) as file:
        file.create_dataset("A", (10**6, 10**6), "f8").attrs["MATLAB_class"] = "double"
    with pytest.raises(LimitError):
        read_matrices(tmp_path / "huge.mat")
