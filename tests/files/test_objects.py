"""MATLAB's and Octave's ss, tf and zpk objects, and Octave's own formats."""

import gzip
import io
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
from matlab_objects import (
    Object,
    Several,
    cell,
    column,
    old,
    ratio_data,
    ssdata,
    strings,
    version_7,
    version_7_3,
)
from support import SHARED, response

import workbench as wb
from workbench.files.binary import variables_in_binary
from workbench.files.systems import Model, plant_of
from workbench.files.values import Unknown

A, B = np.array([[0, 1], [-12, -7.0]]), np.array([[0, 1], [3, 0.5]])
C, D = np.array([[1, 0], [0.25, 2]]), np.array([[0, 0], [0, 0.125]])
S, Z = 0.1 + 0.2j, 0.8 + 0.7j
VERSIONS = pytest.mark.parametrize("write", [version_7, version_7_3])


def ss(*matrices, more=None, **options):
    return Object("ss", {"Data_": ssdata(*matrices, **options), **(more or {})})


def tf(num, den, more=None, **options):
    num, den = (cell(*([np.array([x], float) for x in row] for row in rows)) for rows in (num, den))
    data = ratio_data("tf", num.shape, num=num, den=den, **options)
    return Object("tf", {"Data_": data, **(more or {})})


def zpk(zeros, poles, gain, **options):
    z, p = (cell([np.array(x, complex).reshape(-1, 1)]) for x in (zeros, poles))
    return Object("zpk", {"Data_": ratio_data("zpk", (1, 1), z=z, p=p, k=gain * 1.0, **options)})


def found_in(content):
    return dict(variables_in_binary(content))


def read(write, system):
    value = found_in(write({"sys": system}))["sys"]
    return value if isinstance(value, Unknown) else value.problem or plant_of(value)


def classic(variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


def assert_matrices(plant, dt=0):
    for found, wanted in zip((plant.A, plant.B, plant.C, plant.D), (A, B, C, D), strict=True):
        assert found.tolist() == wanted.tolist()
    assert repr(plant.dt) == repr(wb.Plant(1, 1, dt=dt).dt)


@VERSIONS
@pytest.mark.parametrize(("Ts", "dt"), [(0, 0), (0.05, 0.05), (-1, True)])
def test_ss_with_its_names_and_sample_time(write, Ts, dt):
    names = {"InputName_": strings("force", "θ"), "OutputName_": cell(["height"], ["speed"])}
    plant = read(write, ss(A, B, C, D, Ts=Ts, StateName=strings("p", "v"), more=names))
    assert_matrices(plant, dt)
    assert (*plant.states, *plant.inputs, *plant.outputs) == (
        "p",
        "v",
        "force",
        "θ",
        "height",
        "speed",
    )


@VERSIONS
def test_objects_are_found_in_structs_cells_and_arrays(write):
    each = [ssdata(k * A, B, C, D) for k in (1, 2, 3, 4, 5, 6)]
    one = [Object("ss", {"Data_": x}) for x in each]
    variables = {"first": one[0], "second": one[1], "rig": {"model": one[2], "gain": 2.0}}
    variables |= {
        "all": cell(["label", one[3]]),
        "grid": Object("ss", {"Data_": Several(each[4:])}),
    }
    found = found_in(write(variables | {"when": Object("datetime", {"data": 1.0})}))
    models = {name: x.A[0, 1] for name, x in found.items() if isinstance(x, Model)}
    assert models == {"first": 1, "second": 2, "rig.model": 3, "all{2}": 4} | {
        "grid(:,:,1)": 5,
        "grid(:,:,2)": 6,
    }
    assert not found["when"].is_object


@VERSIONS
def test_tf_and_zpk(write):
    plant = read(
        write, tf([[[0, 1, 2], [0, 3]], [[0], [1, 0]]], [[[1, 3, 4], [1, 1]], [[1], [1, 5]]])
    )
    wanted = [[(S + 2) / (S**2 + 3 * S + 4), 3 / (S + 1)], [0, S / (S + 5)]]
    np.testing.assert_allclose(plant(S), wanted, atol=1e-14)
    for top in ([1, 2, 0], [1, 2]):
        plant = read(write, tf([[top]], [[[1, 0.5, 0.2]]], Ts=0.1, more={"Variable_": "z^-1"}))
        assert plant(Z).item() == pytest.approx((1 + 2 / Z) / (1 + 0.5 / Z + 0.2 / Z**2))
    plant = read(write, zpk([-1], [-2 + 3j, -2 - 3j, -4], 2.5))
    assert plant(S).item() == pytest.approx(2.5 * (S + 1) / ((S + 2) ** 2 + 9) / (S + 4))


def test_poles_that_crowd_at_one_stay_where_they_are():
    poles = np.exp(-0.001 * np.arange(1, 9))
    plant = read(version_7, zpk([], poles, 1e-20, Ts=0.001))
    assert plant(1).item() == pytest.approx(1e-20 / np.prod(1 - poles), rel=1e-6)
    for pairs in range(1, 5):
        roots = np.exp(0.001 * (-1 + 1j * np.arange(1, 5)))
        zeros = [*roots[:pairs] ** 2, *roots[:pairs].conj() ** 2, *poles[: 2 * (4 - pairs)]]
        others = [*roots[:2], *roots[:2].conj(), *poles[:4] ** 1.5]
        plant = read(version_7, zpk(zeros, others, 3, Ts=0.001, io=1))
        point = np.exp(0.002j)
        wanted = 3 * np.prod(point - zeros) / np.prod(point - others) / point
        assert (plant.n, plant(point).item()) == (9, pytest.approx(wanted, rel=1e-6))


@VERSIONS
def test_every_kind_of_delay(write):
    plant = read(write, ss(A, B, C, D, inputs=[0.5, 0], outputs=[0.1, 0.3]))
    late = np.exp(-S * (np.array([[0.6, 0.1], [0.8, 0.3]])))
    np.testing.assert_allclose(plant(S), late * response(A, B, C, D, S), rtol=1e-8)
    assert "Padé" in plant.notes[0]
    plant = read(write, ss(A, B, C, D, Ts=0.1, inputs=[2, 0], outputs=[0, 1]))
    late = Z ** -np.array([[2.0, 0], [3, 1]])
    np.testing.assert_allclose(plant(Z), late * response(A, B, C, D, Z))
    plant = read(write, tf([[[0, 1], [0, 2]]], [[[1, 1], [1, 3]]], io=[[0.2, 0.4]], inputs=0.1))
    wanted = [[np.exp(-0.3 * S) / (S + 1), 2 * np.exp(-0.5 * S) / (S + 3)]]
    np.testing.assert_allclose(plant(S), wanted, rtol=1e-8)
    plant = read(write, zpk([], [0.5], 2, Ts=0.1, io=3))
    assert plant(Z).item() == pytest.approx(2 / (Z - 0.5) / Z**3)


@pytest.mark.parametrize(("Ts", "delay"), [(0, 0.4), (0, 0), (0.1, 3), (-1, 2)])
def test_an_internal_delay(Ts, delay):
    through = np.array([[0.5, 2], [1, 0]])
    plant = read(version_7, ss(A, B, C, through, Ts=Ts, internal=[delay]))
    point = Z if Ts else S
    (direct, to_y), (to_z, around) = response(A, B, C, through, point)
    late = Z**-delay if Ts else np.exp(-delay * S)
    wanted = direct + to_y * late * to_z / (1 - around * late)
    assert plant(point).item() == pytest.approx(wanted, rel=1e-8)
    assert any("Padé" in x for x in plant.notes) == bool(delay and not Ts)


def test_a_descriptor_matrix_and_a_time_unit_are_remarked_on():
    E = np.array([[2, 1], [0, 1e-3]])
    with pytest.warns(wb.WorkbenchWarning) as said:
        plant = read(version_7, ss(A, B, C, D, E, more={"TimeUnit_": "minutes"}))
    np.testing.assert_allclose(plant(S), C @ np.linalg.solve(S * E - A, B) + D)
    assert "minutes" in plant.notes[0] and "minutes" in str(said[0].message)
    assert "descriptor" in str(said[1].message)
    assert not read(version_7, ss(A, B, C, D, np.eye(2), more={"TimeUnit_": "seconds"})).notes


@pytest.mark.parametrize(
    ("system", "words"),
    [
        (ss(A, B, C, D, [[1, 0], [0, 0]]), "singular"),
        (ss(A, B, C, D, internal=[0.5]), "internal delay"),
        (ss(A * 1j, B, C, D), "complex"),
        (zpk([], [-1 + 1j], 1), "conjugate"),
        (ss(A, B, C, D, more={"IOSize_": np.array([[1.0, 1]])}), r"ssdata(sys)"),
        (ss(A, B, C, D, Delay={"Elsewhere": 2.0}), r"ssdata(sys)"),
        (Object("idss", {"Data_": 1.0}), "MATLAB idss"),
        (Object("frd", {"Data_": 1.0}), "frequency response"),
    ],
    ids=range(8),
)
def test_what_cannot_be_represented_is_refused(system, words):
    refusal = read(version_7, system)
    assert words in refusal.reason and refusal.is_object


def test_the_objects_of_old_releases():
    names = {"InputName": cell(["f"], ["g"]), "OutputName": cell([""], [""])}
    first = old("lti", Ts=0.5, Td=np.zeros((1, 0)), Version=1.0, **names)
    plant = read(classic, old("ss", a=A, b=B, c=C, d=D, e=np.zeros((0, 0)), lti=first))
    assert_matrices(plant, 0.5)
    assert plant.inputs == ("f", "g")

    def third(between):
        lti = old("lti", Ts=1.0, InputDelay=column(1, 0), OutputDelay=column(0, 0), ioDelay=between)
        parts = {k: cell([x]) for k, x in zip("abce", (A, B, C, np.zeros((0, 0))), strict=True)}
        return read(classic, old("ss", **parts, d=D, lti=lti))

    late = Z ** -np.array([[2.0, 2], [3, 3]])
    plant = third(np.array([[1.0, 2], [2, 3]]))
    np.testing.assert_allclose(plant(Z), late * response(A, B, C, D, Z))
    assert "ioDelay" in third(np.eye(2)).reason
    data = old("ssdata", **ssdata(A, B, C, D).properties)
    lti = old("lti", Data=data, dynamicsys=old("dynamicsys", **names))
    assert read(classic, old("ss", lti=lti)).inputs == ("f", "g")


def test_damage_to_an_object_never_reaches_the_matrices_beside_it():
    content, random = version_7({"A": A, "sys": ss(A, B, C, D)}), np.random.default_rng(0)
    tables = content.index(b"ltipack") - 80
    kinds = set()
    for _ in range(150):
        damaged = bytearray(content)
        damaged[tables + 40 + random.integers(300)] = random.choice([0, 1, 2, 7, 255])
        found = found_in(bytes(damaged))
        assert found["A"].tolist() == A.tolist()
        kinds.add(type(found.get("sys")).__name__)
    assert {"StateSpace", "Model"} <= kinds


@pytest.mark.skipif(not (SHARED / "files").exists(), reason="../shared/files is absent")
def test_objects_as_matlab_and_octave_saved_them():
    plant = wb.load_plant(SHARED / "files/matlab_ss_object.mat")
    assert (plant.n, plant.m, plant.p, plant.dt, plant.A[0, 1]) == (3, 2, 3, 0, 0.1)
    assert wb.load_plant(SHARED / "files/small/ss_object.mat").A.tolist() == A.tolist()


def test_the_user_is_told_what_was_assumed(tmp_path):
    (path := tmp_path / "p.mat").write_bytes(version_7({"P": ss(A, B, C, D, 2 * np.eye(2))}))
    with pytest.warns(wb.WorkbenchWarning, match="descriptor"):
        assert wb.load_plant(path).A.tolist() == (A / 2).tolist()


def test_num_and_den(tmp_path):
    (path := tmp_path / "p.mat").write_bytes(classic({"num": [2.0], "den": [1.0, 3, 2]}))
    assert wb.load_plant(path).poles.tolist() == [-2, -1]


def octave(folder, script):
    if shutil.which("octave-cli") is None:
        pytest.skip("octave-cli is absent")
    (folder / "make.m").write_text(script, encoding="utf-8")
    run = subprocess.run(["octave-cli", "-q", "make.m"], cwd=folder, capture_output=True, text=True)
    if "package control is not installed" in run.stderr:
        pytest.skip("Octave's control package is absent")
    assert not run.returncode, run.stderr


@pytest.mark.filterwarnings("ignore:It is a descriptor")
def test_octaves_objects_in_each_of_its_formats(tmp_path):
    octave(
        tmp_path,
        """pkg load control
        sys = ss([0 1; -12 -7], [0 1; 3 .5], [1 0; .25 2], [0 0; 0 .125], 0.1);
        sys.inname = {'f', 'g'};
        rig.G = tf({[1 2], 3; 0, 1}, {[1 3 4], [1 1]; 1, [1 5]});
        kept = {'label', filt([1 2], [1 .5 .2], 0.1), zpk(-1, [-2 -3], 4)};
        implicit = dss(-1, 1, 1, 0, 4);
        for option = {'text', 'v7', 'hdf5', 'zip'}
            save(['-' option{1}], option{1}, 'sys', 'rig', 'kept', 'implicit');
        end""",
    )
    for option in ("text", "v7", "hdf5", "zip"):
        found = found_in((tmp_path / option).read_bytes())
        plants = {name: plant_of(x) for name, x in found.items() if isinstance(x, Model)}
        assert_matrices(plants["sys"], 0.1)
        assert plants["sys"].inputs == ("f", "g")
        wanted = [[(S + 2) / (S**2 + 3 * S + 4), 3 / (S + 1)], [0, 1 / (S + 5)]]
        np.testing.assert_allclose(plants["rig.G"](S), wanted, atol=1e-14)
        assert plants["kept{2}"](Z).item() == pytest.approx(
            (1 + 2 / Z) / (1 + 0.5 / Z + 0.2 / Z**2)
        )
        assert plants["kept{3}"](S).item() == pytest.approx(4 * (S + 1) / (S + 2) / (S + 3))
        assert plants["implicit"](S).item() == pytest.approx(1 / (4 * S + 1))


def test_octaves_text_holds_what_its_mat_file_does(tmp_path):
    octave(
        tmp_path,
        r"""A = [1 2; 3 4]; a_handle = @(x) A*x; A = [pi -1e-300; NaN Inf]; B = [1; 2];
        named = @sin;
        words = "é\n# name: A\n# type: scalar\n7\n"; rows = ['ab'; 'cd']; nothing = ''; none = {};
        a1 = 0:.1:.3; a2 = 2*eye(2, 3); a3 = sparse([1 0 0; 0 0 -2]); a4 = [true false]; a5 = true;
        a6 = int8([1 2 3; 4 5 6]); a7 = [1+2i 3]; a8 = single([1 .5]); a9 = zeros(0, 3);
        b1 = 5:-2:0; b2 = eye(3)([2 3 1], :); b3 = eye(3)(:, [2 3 1]);
        global b4; b4 = 4; b5 = uint16(7); b6 = sparse([1i 0]); b7 = zeros(2, 1, 2);
        b8 = sparse(2, 2); s.f = a_handle; s.inner.A = [5 6]; many = struct('B', {1, [2 3]});
        warning off; save text.mat;
        clear a_handle named; s = rmfield(s, 'f'); save -v7 v7.mat""",
    )
    content = (tmp_path / "text.mat").read_bytes()
    wanted = {k: x for k, x in found_in((tmp_path / "v7.mat").read_bytes()).items() if np.ndim(x)}
    assert len(wanted) == 21
    for found in map(found_in, (content, gzip.compress(content))):
        assert {name for name, x in found.items() if np.ndim(x)} == wanted.keys()
        for name, matrix in wanted.items():
            assert found[name].shape == matrix.shape, name
            np.testing.assert_allclose(found[name], matrix, rtol=1e-15, err_msg=name)


TEXT = """# Created by Octave 7.3.0, Fri Dec 25 15:57:45 2026 UTC <me@here>
# name: A
# type: matrix
# rows: 2
# columns: 2
 0 1
 -12 -7


# name: B
# type: matrix
# rows: 2
# columns: 1
 0
 3
"""


def test_octaves_text_opens_unless_it_is_damaged(tmp_path):
    (path := tmp_path / "plant.mat").write_bytes(TEXT.replace("\n", "\r\n").encode())
    assert wb.load_plant(path).A.tolist() == A.tolist()
    with pytest.raises(wb.InputError, match="damaged near line 14"):
        found_in(TEXT[:-3].encode())
    with pytest.raises(wb.InputError, match="Unpacked"):
        found_in(gzip.compress(bytes(51_000_000), 1))
    with pytest.raises(wb.InputError, match="-v7"):
        found_in(b"Octave-1-L\0\1\0\0\0A")
    random = np.random.default_rng(0)
    for _ in range(300):
        letters = list(TEXT)
        letters[random.integers(130, len(TEXT))] = random.choice(list("# \n9-:e"))
        try:
            assert found_in("".join(letters).encode())
        except wb.InputError:
            continue


def test_a_zpk_of_high_order_with_several_channels():
    poles = -np.arange(1.0, 15)
    z, p = cell([column(-0.5), column()]), cell([column(*poles), column(-20)])
    data = ratio_data("zpk", (1, 2), z=z, p=p, k=np.array([[1e10, 2]]), io=[[0, 0.25]])
    plant = read(version_7, Object("zpk", {"Data_": data}))
    wanted = [[1e10 * (S + 0.5) / np.prod(S - poles), 2 * np.exp(-0.25 * S) / (S + 20)]]
    np.testing.assert_allclose(plant(S), wanted, rtol=1e-7)
    assert plant.n == 19 and "Padé" in plant.notes[0]
