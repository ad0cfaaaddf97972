"""One plant, as people save it in each format."""

import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from support import SHARED

import workbench as wb
from workbench.files.load import read_plant

A, B, C = np.array([[0, 1], [-2.5, -0.25]]), np.array([[0], [2]]), np.array([[1, -3]])

TEXTS = {
    "plain.m": "A = [0 1; -2.5 -0.25]; B = [0; 2];\nC = [1 -3]; D = 0;",
    "busy.m": """% It's a spring; see A = [9]
        clear all; close all
        k = 5; m = 2; c = .5; a = 1; b = 2; d = 7; dt = 0.01;
        %{
        A = [1 1; 1 1];
        %}
        A = [zeros(1), eye(1)     % the first row
             -k/m ...  continued
             -c / m];
        B = 2 * [0 1]';  C = ones(1, size(A, 1)); C(2) = 1 - 2^2;
        title('x; y = [');  K = place(A, B, [-1 -2]);
        for t = 1:3, x = A * t; end
        """,
    "object.m": "Ts = 0.1; M = diag([1 2]); F = M \\ [0 1; -5 -.5];\n"
    "sys = ss(F, [0; 2], [1, -3], 0);",
    "both.m": "a = [0 1; -5/2 -1/4]; b = [0 2].'; c = [1 -3]; A = 3; B = [1 2 3; 4 5 6];",
    "numpy.py": "import numpy as np\nA = np.array([[0., 1.],\n   [-2.5, -0.25]])\n"
    "B = [[0], [2]]\nC = np.array([1, -3], dtype=float)",
    "printed.txt": "A = [[ 0.    1.  ]\n [-2.5  -0.25]]\nB = [[0]\n [2]]\nC = [[ 1 -3]]",
    "console.txt": "A =\n\n   0   1.0000\n  -2.5000  -0.2500\n\nB =\n\n 0\n 2\n\nC =\n\n 1  -3\n",
    "beside.txt": "A = 0 1\n-2.5 -0.25\nB = 0\n2\nC = 1 -3\n",
    "paper.tex": r"""\[ \mathbf{A} = \begin{bmatrix} 0 & 1 \\
        -\frac{5}{2} & -2.5 \times 10^{-1} \end{bmatrix},
        \quad B = 2\begin{bmatrix} 0 & 1 \end{bmatrix}^T,
        C = \begin{pmatrix} 1 & - 3 \end{pmatrix} \]""",
    "stacked.csv": "My plant, version 2\n\nA,x1,x2\npos,0,1\nvel,-2.5,-0.25\n\n"
    "B\n0\n2\nC,1,-3\n\nSource: me\n",
    "european.csv": "\ufeffA;;\r\n0;1;\r\n−2,5;−0,25;\r\n;;\r\n"
    "B;;\r\n0;;\r\n2;;\r\nC;;\r\n1;−3;\r\n",
    "beside.tsv": "A\t\t\tB\t\tC\n0\t1\t\t0\t\t1\t-3\n-2.5\t-0.25\t\t2\n",
    "repeated.csv": "A,0,1\nA,-2.5,-0.25\nB,0\nB,2\nC,1,-3\n",
}


def assert_is_the_plant(content, filename, name=None, dt=0):
    plant = read_plant(content, filename, name).plant
    for found, wanted in zip((plant.A, plant.B, plant.C, plant.D), (A, B, C, [[0]]), strict=True):
        assert found.tolist() == np.array(wanted).tolist()
    assert plant.dt == dt


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def mat(variables, **options):
    return saved(lambda file: scipy.io.savemat(file, variables, **options))


@pytest.mark.parametrize("filename", TEXTS)
def test_text_formats(filename):
    for encoding in ("utf-8", "utf-16"):
        assert_is_the_plant(TEXTS[filename].lstrip("\ufeff").encode(encoding), filename)


@pytest.mark.parametrize(
    ("filename", "text", "words"),
    [
        ("p.m", "A = [1 2; 3 4];\nB = [1; 2];\nA = logm(A);", "A cannot be read: line 3.*'logm'"),
        ("p.m", "k = rand;\nA = [k 2; 3 4]; B = [1; 2];", "line 1.*'rand'"),
        ("p.m", "A = eye(2); B = [1; 2];\nfor i = 1:n\n A(i, i) = 5;\nend", "line 3.*loop"),
        ("p.m", "A = eye(2); B = [1; 2];\nA += * 1;", "line 2"),
        ("p.m", "A = eye(2); B = [1; 2];\n[A, B] = balanced(A, B);", "line 2"),
        ("p.m", "A = eye(2); B = [1; 2];\neval(text)", "line 2 may change"),
        ("p.m", "A = [1 2; 3]; B = [1; 2];", "rows have 2, 1 entries"),
        ("p.m", "A = [1 2i; 3 4]; B = [1; 2];", "row 1 column 2 is complex"),
        ("p.m", "A = eye(10^6); B = 1;", "2,000"),
        ("p.m", "A = " + "[" * 999 + "1" + "]" * 999 + "; B = 1;", "nested"),
        ("p.m", "A = eye(2); B = [1; 2]; E = [1 0; 0 2];", "descriptor"),
        ("p.txt", "A = [[1 ... 2]\n [3 ... 4]]\nB = [[1]\n [2]]", "line 1"),
        ("p.m", "syms k\nA = [0 1; k 0]; B = [0; 1];", "line 2 the symbol k has no value"),
        ("p.csv", "A\n1,2\n3,\nB\n1\n2", "line 3 has nothing"),
        ("p.csv", "A\n1,2\n3,4\nB\n1\n2\nC\n1,0\n#REF!,#REF!", "line 9 has '#REF!'"),
        ("p.tsv", "A\n1,234\t2\n3\t4\nB\n1\n2", "may group thousands"),
        ("p.csv", "A\n1,2\n3,4\nB\n1\n2\nC\n1,0\n(1),(2)", "line 9"),
        ("p.csv", "A,x2,x1\n,1,2\n,3,4\nB\n1\n2", "out of order"),
        ("p.m", "A = 1; B = 1;\nif rand > 0 A = 2; end", "line 2.*branch"),
        ("p.m", "\n\nfunction f(k)\nA = [0 1; k 0]; B = [0; 1];\nend", "line 3.*argument"),
        ("p.csv", "1,2\n3,4", "Name or label"),
    ],
    ids=range(21),
)
def test_what_cannot_be_trusted_is_refused(filename, text, words):
    with pytest.raises(wb.InputError, match=words):
        read_plant(text.encode(), filename)


def test_a_script_keeps_its_fractions_and_its_sample_time():
    plant = read_plant(
        b"A = [1/3 1; 0 1/7]; B = A(:, 1); sys = ss(A, B, [1 0], 0, 0.2);", "p.m"
    ).plant
    assert (plant.dt, wb.analyze(plant).controllable.dim, wb.analyze(plant).confidence) == (
        0.2,
        1,
        "exact",
    )


@pytest.mark.parametrize("filename", TEXTS)
def test_mangled_text_is_a_plant_or_an_input_error(filename):
    random, plants = np.random.default_rng(0), 0
    for _ in range(300):
        letters = list(TEXTS[filename])
        for _ in range(random.integers(1, 4)):
            at = random.integers(len(letters))
            letters[at : at + random.integers(3)] = random.choice(
                list("[](){};,:'\"%.^*/\\-=e09AB \n\t"), random.integers(3)
            )
        try:
            plants += read_plant("".join(letters).encode(), filename).plant.n >= 0
        except wb.InputError:
            continue
    assert 0 < plants < 300


def test_a_long_text_is_read_like_a_short_one():
    assert_is_the_plant(("% a comment\n" * 3000 + TEXTS["busy.m"]).encode(), "p.m")


def test_mat_files():
    sparse = {"A": scipy.sparse.csc_array(A), "B": B.astype("int8"), "C": C, "D": 0, "notes": "hi"}
    assert_is_the_plant(mat(sparse, do_compression=True), "p.mat")
    assert_is_the_plant(mat({"a": A, "b": B, "c": C, "Ts": 0.5}, format="4"), "p.mat", dt=0.5)
    assert_is_the_plant(
        mat({"run": {"sys": {"A": A, "B": B, "C": C}}, "t": np.arange(9)}), "misnamed.txt"
    )


def test_several_plants_are_listed_and_picked():
    content = mat({"A_hi": A, "B_hi": B, "C_hi": C, "Alat": np.eye(3), "Blat": np.ones((3, 1))})
    with pytest.raises(wb.InputError, match="Pick one by name: hi, lat"):
        read_plant(content, "p.mat")
    assert_is_the_plant(content, "p.mat", "hi")
    assert read_plant(content, "p.mat", "lat").account == "Alat, Blat, 3 states; no C, so C = I"


def test_version_7_3_is_stored_transposed():
    def write(file):
        with h5py.File(file, "w", userblock_size=512) as store:
            store["sys/B"], store["sys/C"] = B.T, C.T
            sparse, group = scipy.sparse.csc_array(A), store.create_group("sys/A")
            group.update(data=sparse.data, ir=sparse.indices, jc=sparse.indptr)
            group.attrs["MATLAB_sparse"] = 2

    def write_object(file):
        with h5py.File(file, "w", userblock_size=512) as store:
            store.create_dataset("sys", data=[1]).attrs["MATLAB_object_decode"] = 3

    assert_is_the_plant(saved(write), "p.mat")
    with pytest.raises(wb.InputError, match="ssdata"):
        read_plant(saved(write_object), "p.mat")


def test_workbooks_and_npz():
    by_sheet, labelled = openpyxl.Workbook(), openpyxl.Workbook()
    for name, matrix in zip("ABC", (A, B, C), strict=True):
        sheet = by_sheet.create_sheet(name)
        labelled.active.append([None, f"{name} ="])
        for row in matrix.tolist():
            sheet.append(row)
            labelled.active.append([None, None, *row])
    for book in (by_sheet, labelled):
        assert_is_the_plant(saved(book.save), "p.xlsx")
    by_sheet["C"].append(["=1+1", "=2+2"])
    with pytest.raises(wb.InputError, match="sheet C, row 2"):
        read_plant(saved(by_sheet.save), "p.xlsx")
    assert_is_the_plant(
        saved(lambda file: np.savez(file, A=A, B=B.ravel(), C=C, dt=0.1)), "p.npz", dt=0.1
    )
    with pytest.raises(wb.InputError, match="pickled"):
        read_plant(saved(lambda file: np.savez(file, A=A.astype(object), B=B)), "p.npz")


def test_files_that_swell_or_are_cut_short():
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("A.npy", bytes(51_000_000))

    for content in (saved(write), mat({"A": np.zeros((2600, 2600))}, do_compression=True)):
        with pytest.raises(wb.InputError, match="Unpacked"):
            read_plant(content, "p")
    with pytest.raises(wb.InputError, match="damaged"):
        read_plant(mat({"A": A, "B": B})[:-9], "p.mat")


@pytest.mark.skipif(not (SHARED / "files").exists(), reason="../shared/files is absent")
@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("pendulum_linear_model", (4, 1, 4, 0)),
        ("building_sparse", (48, 1, 1, 0)),
        ("heli_v73", (28, 6, 28, 0)),
        ("modelica_packed_v4", (3, 2, 2, 0)),
        ("modelica_discrete_v4", (3, 1, 1, 0.2)),
        ("mna1_descriptor", None),
    ],
)
def test_files_as_people_saved_them(name, wanted):
    if wanted is None:
        with pytest.raises(wb.InputError, match="singular descriptor"):
            wb.load_plant(SHARED / "files" / f"{name}.mat")
    else:
        plant = wb.load_plant(SHARED / "files" / f"{name}.mat")
        assert (plant.n, plant.m, plant.p, plant.dt) == wanted
