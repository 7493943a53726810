"""Six exercises solved by scikit-fem, with no code of vibref.

pytest --pyargs vibref_validation.conformance --vibref-impl docs/examples/skfem_adapter.py
"""

import numpy as np
from scipy.linalg import eigh
from skfem import Basis, BilinearForm, ElementLineHermite, ElementLinePp, MeshLine

mass_form = BilinearForm(lambda u, v, _: u * v)
axial_form = BilinearForm(lambda u, v, _: u.grad[0] * v.grad[0])
bending_form = BilinearForm(lambda u, v, _: u.hess[0, 0] * v.hess[0, 0])


def modes(stiffness, mass, fixed, count):
    """The lowest ω and their shapes. Solving for 1/ω² keeps round-off out of the lowest."""
    free = np.setdiff1d(np.arange(len(mass)), fixed)
    inverses, vectors = eigh(mass[np.ix_(free, free)], stiffness[np.ix_(free, free)])
    shapes = np.zeros((len(mass), count))
    shapes[free] = vectors[:, ::-1][:, :count]
    return inverses[::-1][:count] ** -0.5, shapes


def rod(length=1.0):
    """The matrices of ten elements of order 6, and the degree of freedom of each node."""
    basis = Basis(MeshLine(np.linspace(0, length, 11)), ElementLinePp(6))
    matrices = (form.assemble(basis).toarray() for form in (axial_form, mass_form))
    return *matrices, basis.nodal_dofs[0]


def beam_frequencies(ends, end_mass, end_spring, count):
    """(μl)², extrapolated from 24 and 48 cubic elements, whose error falls as h⁴.

    ``ends`` holds what is fixed, as (0 for the deflection or 1 for the slope, node).
    """
    results = []
    for elements in (24, 48):
        basis = Basis(MeshLine(np.linspace(0, 1, elements + 1)), ElementLineHermite())
        stiffness, mass = (form.assemble(basis).toarray() for form in (bending_form, mass_form))
        tip = basis.nodal_dofs[0, -1]
        stiffness[tip, tip] += end_spring
        mass[tip, tip] += end_mass
        results.append(modes(stiffness, mass, [basis.nodal_dofs[end] for end in ends], count)[0])
    return (16 * results[1] - results[0]) / 15


def string_with_midmass(mass_ratio, count):
    stiffness, mass, nodes = rod()
    mass[nodes[5], nodes[5]] += mass_ratio
    return {"wavenumbers": modes(stiffness, mass, nodes[[0, -1]], count)[0]}


def fixed_free_rod(length, stiffness, inertia, count):
    axial, mass, nodes = rod(length)
    frequencies, shapes = modes(stiffness * axial, inertia * mass, nodes[0], max(count, 3))
    return {"frequencies": frequencies[:count], "third_mode": shapes[nodes[2::2], 2]}


def meijers_rod_with_end_mass(rod_mass_ratio, count):
    stiffness, mass, nodes = rod()
    mass[nodes[-1], nodes[-1]] += 1 / rod_mass_ratio
    wavenumbers, shapes = modes(stiffness, mass, nodes[0], count)
    return {"wavenumbers": wavenumbers, "first_mode": shapes[nodes[2::2], 0]}


def cantilever_beam(count):
    frequencies = beam_frequencies([(0, 0), (1, 0)], 0, 0, count)
    return {"frequencies": frequencies, "roots": np.sqrt(frequencies)}


def cantilever_with_sprung_mass(stiffness_ratio, mass_ratio, count):
    return {"frequencies": beam_frequencies([(0, 0), (1, 0)], mass_ratio, stiffness_ratio, count)}


def beam_with_midmass(mass_ratio, count):
    return {"frequencies": beam_frequencies([(0, 0), (1, -1)], mass_ratio, 0, count)}
