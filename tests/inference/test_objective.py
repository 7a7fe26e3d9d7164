"""The miss, its derivatives, and the evidence."""

import dataclasses

import numpy as np
import pytest

import bondfit
from bondfit import Curve
from bondfit.datasets.cleaning import clean
from bondfit.inference.joint.blocks import Edge, Steel
from bondfit.inference.joint.laplace import _LinearModel
from bondfit.inference.joint.miss import MISS, nearest
from bondfit.inference.joint.noise import Variation
from bondfit.inference.joint.objective import MODE_RANGE
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.parametric import objective_for
from bondfit.inference.joint.priors import Priors
from bondfit.inference.joint.refinement import refine
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.solver.families import family_named
from bondfit.solver.law import values_of
from tests import cases
from tests.cases import BAR, FIBRE, STRIP, TRILINEAR, changed, recorded
from tests.solver.test_yielding import REBAR

EXACT, ORDINARY = Priors(), Priors(0.05, 0.015, 7.0)


def posed(law, specimen, curve, priors=EXACT, **options):
    test = Observation(clean(curve, repair=False), specimen, 0.3, 1e-3, priors=priors)
    objective = objective_for(family_named(law.family), test, FitSettings(law.family, **options))
    point = objective.start(objective.space.coordinates(values_of(law)[None])[0])
    point[objective.space.size : objective.shared] += 0.01
    objective.layout.of(Edge, point)[:] = 0.01
    return objective, point


def test_the_miss_is_the_distance_to_the_line_and_its_jump():
    line, random = np.array([[0, 0.1, 0.6, 0.6, 1], [0, 0.9, 1, 0.2, 0.2], [0, 1, 2, 3, 4]]), np.random.default_rng(0)
    x, y = np.sort(random.random(200)), random.random(200)
    dense = [np.interp(np.linspace(0, 4, 40_001), line[2], row) for row in line[:2]]
    expected = np.hypot((dense[0] - x[:, None]) / 0.5, dense[1] - y[:, None]).min(axis=1)
    np.testing.assert_allclose(np.abs(nearest(line, x, y, 1.0, 1.0, 0.5)[MISS]), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("law", "specimen", "end"),
    [
        (TRILINEAR, changed(STRIP, unit_length_mm=55, mortar_joint_mm=10, sides=2), 2.0),
        (cases.QUADRILINEAR, changed(STRIP, radius_mm=800), 1.0),
        (cases.BILINEAR, changed(STRIP, radius_mm=-800), 0.7),
        (cases.EXPONENTIAL, changed(STRIP, free_length_mm=50, laps=2, substrate_stiffness_n=2e7), 1.2),
        (cases.FIB, changed(BAR, bond_length_mm=300), 6.0),
        (TRILINEAR, FIBRE, 3.0),
    ],
)
@pytest.mark.parametrize("fit_compliance", [False, True])
def test_derivatives_by_reciprocity_match_differences(law, specimen, end, fit_compliance):
    curve = recorded(law, specimen, end)
    if specimen.diameter_mm:
        path = bondfit.simulate(law, specimen)
        curve = Curve(curve.slip_mm, curve.load_n, np.interp(curve.slip_mm, path.slip_mm, path.free_end_slip_mm))
    objective, point = posed(law, specimen, curve, ORDINARY, fit_compliance=fit_compliance)
    point[objective.first_mode :] += 0.003 * np.random.default_rng(0).standard_normal(
        objective.size - objective.first_mode
    )
    found = objective.linearise(point).misses
    for column in (*range(objective.first_mode), objective.size - 1, objective.size - 3):
        step = 1e-4 * np.eye(objective.size)[column]
        differences = (objective.linearise(point + step).misses - objective.linearise(point - step).misses)[
            :, -1
        ] / 2e-4
        # Derivatives are interpolated between the path's nodes, which rounds their few corners.
        assert np.quantile(np.abs(found[:, column] - differences), 0.9) < 0.04 * np.abs(differences).max() + 1e-9


def test_the_evidence_and_the_interval_match_quadrature():
    """Two nested accounts, so that the constants cancel: tau_m free, against tau_m held at its true value."""
    specimen, truth = changed(STRIP, bond_length_mm=70), cases.BILINEAR.parameters
    curve = recorded(cases.BILINEAR, specimen, 0.3, noise=0.02)

    def fitted(**held):
        fixed = {"s_e": truth["s_e"], "s_s": truth["s_s"], **held}
        objective, _ = posed(cases.BILINEAR, specimen, curve, unevenness=0, constraints=Constraints(fixed))
        objective = dataclasses.replace(
            objective, test=dataclasses.replace(objective.test, slip_ratio=0.0, slip_noise_mm=0.0)
        )
        return refine(objective, objective.start(objective.space.coordinates(values_of(cases.BILINEAR)[None])[0]), 0.0)

    free, logs = fitted(), np.log(truth["tau_m"]) + np.linspace(-0.02, 0.02, 41)
    space = free.objective.space
    likelihoods = np.array([fitted(tau_m=tau_m).log_evidence for tau_m in np.exp(logs)]) - free.log_evidence
    # With nothing free the prior's own residuals remain in the evidence, so only its normalisation is missing.
    density = np.exp(likelihoods) / (space.spreads[0] * np.sqrt(2 * np.pi))
    assert np.trapezoid(density, logs) == pytest.approx(1, rel=0.1)
    drawn = np.log(free.objective.values(free.laplace.sample(4000, np.random.default_rng(0))[0])[:, 0])
    assert drawn.std() == pytest.approx(np.sqrt(np.cov(logs, aweights=density, ddof=0)), rel=0.1)


@pytest.mark.parametrize(("length", "free_length", "end"), [(240, 0, 1.4), (135, 0, 12.0), (135, 100, 14.0)])
def test_derivatives_with_yielding_steel_match_differences(length, free_length, end):
    specimen = changed(REBAR, bond_length_mm=length, free_length_mm=free_length)
    test = Observation(
        clean(recorded(cases.FIB, specimen, end), repair=False), specimen, 0.3, stated=specimen, priors=ORDINARY
    )
    objective = objective_for(family_named("fib"), test, FitSettings("fib"))
    point = objective.start(objective.space.coordinates(values_of(cases.FIB)[None])[0])
    found = objective.linearise(point).misses
    steel = objective.layout.of(Steel, np.arange(objective.size))
    # Once the bar unloads, the stiffness moves the curve by less than the error in the stretch that it keeps.
    setup = range(objective.space.size + (end > 10), objective.shared)
    for column in (0, 1, *setup, *steel, objective.size - 1, objective.size - 2):
        step = (1e-4 if column < objective.shared else 1e-3) * np.eye(objective.size)[column]
        differences = (objective.linearise(point + step).misses - objective.linearise(point - step).misses)[:, -1]
        # The stretch that a bar keeps after the peak has an approximate derivative.
        assert np.linalg.norm(2 * step[column] * found[:, column] - differences) < 0.1 * np.linalg.norm(differences)


def test_a_point_gives_the_curve_of_its_specimen_as_fitted():
    specimen = changed(STRIP, free_length_mm=50, laps=2, substrate_stiffness_n=2e7)
    objective, point = posed(TRILINEAR, specimen, recorded(TRILINEAR, specimen, 1.0), ORDINARY, unevenness=0)
    fitted = objective.as_fitted(point)
    assert fitted.specimen.modulus_mpa > 1.01 * specimen.modulus_mpa
    assert fitted.specimen.machine_compliance_mm_per_kn > 0
    loads = bondfit.simulate(TRILINEAR, fitted.specimen).record(fitted.curve.displacement_mm)[1]
    np.testing.assert_allclose(2 * objective.linearise(point).forward.joint_loads, loads, atol=1e-4 * loads.max())


def test_the_map_is_integrated_out_as_dense_algebra_does():
    objective, point = posed(TRILINEAR, STRIP, recorded(TRILINEAR, STRIP, 1.0, noise=0.005))
    point[objective.first_mode :] += 0.002
    variation, known = Variation(0.005, 3, 0.15), objective.first_mode
    linear = _LinearModel(objective, point, variation)
    solved = linear.solved(variation.noise**2, np.array([0.15]))

    found = objective.linearise(point)
    objective.surprises(found, 3, table := np.empty(found.misses.shape))
    modes = MODE_RANGE / 0.15 * np.eye(objective.size + 1)[known:-1]
    modes[:, -1] = MODE_RANGE / 0.15 * 0.002
    table = np.vstack([table / variation.noise, found.penalties, found.prior, modes])
    curvature = table[:, :-1].T @ table[:, :-1] + np.diag(np.arange(objective.size) < known)
    step = -np.linalg.solve(curvature, table[:, -1] @ table[:, :-1])
    determinant = np.linalg.slogdet(curvature)[1] - 2 * len(modes) * np.log(MODE_RANGE / 0.15)
    assert solved.costs[linear.own, 0] == pytest.approx(np.sum((table @ np.append(step, 1.0)) ** 2))
    assert solved.determinants[linear.own, 0] == pytest.approx(determinant)
    np.testing.assert_allclose(solved.steps[linear.own, 0], step[:known], atol=1e-7)
