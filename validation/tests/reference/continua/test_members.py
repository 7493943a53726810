"""The description of a member, its layout, and the transfer matrices of its spans."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from tests.reference.continua.members import UNIT
from vibref import InputError
from vibref.continua import Beam, Point, Rod, Segment, _transfer, natural_frequencies
from vibref.continua._spectrum import _orthonormalised


def test_the_layout_has_a_station_at_each_end_section_change_point_and_cut():
    points = [Point(4, mass=2, rotary_spring=3), Point(4, mass=5, spring=7, rotary_inertia=11)]
    beam = Beam(iter([Segment(3, 2, 5, 6), Segment(4, 8, 9)]), "pinned", "sliding", points)
    layout = beam.layout([0.5])
    assert layout.stations.tolist() == [0, 0.5, 3, 4, 7]
    spans = [(0.5, 2, 5, 6), (2.5, 2, 5, 6), (1, 8, 9, 0), (3, 8, 9, 0)]
    assert layout.spans == tuple(Segment(*span) for span in spans)
    assert layout.masses.tolist() == [[0, 0], [0, 0], [0, 0], [7, 11], [0, 0]]
    assert layout.springs.tolist() == [[np.inf, 0], [0, 0], [0, 0], [7, 3], [0, np.inf]]


@pytest.mark.parametrize("length", [3e-5, 7e4])
def test_positions_are_equal_within_1e_12_of_the_length(length):
    rod = Rod(Segment(length, 2, 3))
    close = rod.layout(length * np.array([-0.7e-12, 0.3, 0.3 + 0.7e-12, 1 - 0.7e-12, 1 + 0.7e-12]))
    assert close.stations.tolist() == [0, 0.3 * length, length]
    assert len(rod.layout(length * np.array([0.3, 0.3 + 1.4e-12])).spans) == 3
    for outside in -1.4e-12, 1 + 1.4e-12:
        with pytest.raises(InputError, match=f"on the member.* not {outside * length:g}$"):
            rod.layout([outside * length])


@pytest.mark.parametrize(
    ("points", "motions"),
    [
        ([], [(1, 0), (0, 1)]),
        ([Point(0.3, spring=1e-30)], [(-0.3, 1)]),
        ([Point(0.3, rotary_spring=2)], [(1, 0)]),
        ([Point(x, spring=2) for x in (0.3, 0.4)], []),
        ([Point(x, spring=2) for x in (0.3, 0.4, 0.9)], []),
    ],
)
def test_the_springs_decide_the_rigid_motions(points, motions):
    assert Beam([UNIT], points=points).layout().rigid_motions() == motions


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Segment(0, 1, 1), r"length must be a number in \(0, inf\), not 0"),
        (lambda: Segment(1, np.nan, 1), "stiffness must be"),
        (lambda: Segment(1, 1, 1, np.inf), "tension must be"),
        (lambda: Point(0, mass=-1), "mass must be"),
        (lambda: Point(0, rotary_spring=-1), "rotary_spring must be"),
        (lambda: Rod([]), "number of segments"),
        (lambda: Rod([UNIT], points=[Point(0)] * 1001), "number of points .* from 0 to 1000,"),
        (lambda: Rod([(1, 1, 1)]), "list of Segment"),
        (lambda: Beam([UNIT], "clamp"), "did you mean 'clamped'"),
        (lambda: Beam([UNIT], "fixed"), "did you mean 'clamped'"),
        (lambda: Beam([UNIT], "free", "Simply-supported"), "did you mean 'pinned'"),
        (lambda: Rod([UNIT], "clamped"), "did you mean 'fixed'"),
        (lambda: Rod([UNIT], points=[Point(1.5)]), r"on the member, in \[0, 1\], not 1.5"),
        (lambda: Rod([Segment(1, 1, 1, tension=1)]), "tension is for beams"),
        (lambda: Rod([UNIT], points=[Point(0, rotary_spring=1)]), "are for beams"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("kind", "tension"), [(Rod, 0), (Beam, 0), (Beam, 90), (Beam, -90)])
def test_a_step_is_below_half_a_wavelength_and_its_transfer_matrix_is_exact(kind, tension):
    span, omega2 = Segment(13, 3, 0.7, tension), np.array([170.0])
    layout = kind([span]).layout()
    matrix = _transfer.system_matrix(span, layout.order, omega2[0])
    wavenumber = np.abs(np.linalg.eigvals(matrix)).max()
    assert_allclose(_transfer.wavenumber(span, layout.order, omega2), wavenumber)
    step = 13 / _transfer.step_counts(layout, omega2[0])[0]
    assert np.pi / 2 < step * wavenumber < np.pi
    found = _transfer.transfer_matrix(span, layout.order, omega2, step)[..., 0]
    assert_allclose(found, scipy.linalg.expm(step * matrix), rtol=1e-12)


@pytest.mark.parametrize("omega2", [0.0, 170.0])
@pytest.mark.parametrize("kind", [Rod, Beam])
def test_the_scaled_state_varies_at_the_rate_of_the_wavenumber_in_every_entry(kind, omega2):
    span = Segment(13, 3, 0.7)
    layout = kind([span]).layout()
    rate = (0.7 * omega2 / 3) ** (0.5 / layout.order) or 1 / 13
    scales = _transfer.state_scales(layout, span, omega2)
    scaled = scales[:, None] * _transfer.system_matrix(span, layout.order, omega2) / scales
    assert_allclose(np.abs([scales[0], *scaled[scaled != 0]]), rate)


@pytest.mark.parametrize(("kind", "end", "power"), [(Rod, "fixed", 2), (Beam, "pinned", 4)])
def test_the_typical_frequency_is_that_of_one_radian_along_the_member(kind, end, power):
    member = kind([Segment(13, 3, 0.7)], end, end)
    typical = _transfer.typical_omega2(member.layout())
    assert typical * np.pi**power == pytest.approx(natural_frequencies(member, 1)[0] ** 2)


def test_the_basis_is_orthonormalised_as_by_a_qr_factorisation():
    basis, scale = np.cos(np.arange(8.0) ** 2).reshape(4, 2), np.array([[3], [0.1], [7], [2]])
    q, r = np.linalg.qr(scale * basis)
    found = _orthonormalised(basis[..., None], scale)[..., 0]
    assert_allclose(scale * found, q * np.sign(r.diagonal()))
