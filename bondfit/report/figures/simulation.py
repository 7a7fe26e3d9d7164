"""The figure of a forward run: the path, the law, and the stresses along the bond at the peak."""

from typing import Any

from matplotlib.figure import Figure

from bondfit.report.figures.anchors import draw_anchor
from bondfit.report.figures.canvas import Canvas
from bondfit.report.figures.laws import draw_law
from bondfit.report.figures.style import MEASURED, MODEL, dress, legend, load_unit, mark_load
from bondfit.solver.simulation import Simulation, simulate


def simulation_figure(simulation: Simulation) -> Figure:
    whole = simulate(simulation.law, simulation.specimen)
    anchor = whole.law.anchor if whole.specimen.free_end_anchor else None
    laws = ["law", "anchor"] if anchor else ["law"]
    mosaic: Any = [*(["curve", name] for name in laws), ["bond", "reinforcement"]]
    figure = Canvas(190, 160 if anchor else 130)
    panels = figure.subplot_mosaic(mosaic)
    curve, law, bond, reinforcement = (panels[name] for name in ("curve", "law", "bond", "reinforcement"))
    if anchor:
        draw_anchor(panels["anchor"], anchor, "Anchor")
    unit, size = load_unit(whole.peak.load_n)
    curve.plot(whole.slip_mm, whole.load_n / size, color=MODEL, label="Path of one joint")
    displacements, loads = whole.record()
    curve.plot(displacements, loads / size, "--", color=MEASURED, linewidth=1, label="As a test records it")
    for name, load in (("Yield", whole.specimen.yield_load), ("Rupture", whole.specimen.rupture_load)):
        if load and load <= whole.peak.load_n:
            mark_load(curve, load / size, f"{name} of one reinforcement")
    dress(curve, "Slip (mm)", f"Load ({unit})")
    legend(curve, loc="best")
    draw_law(law, whole.law, whole.law.family, whole.specimen.stress_unit)
    law.set(xlim=(0, whole.law.extent), ylim=(0, None))

    profile = whole.profile()
    bond.plot(profile.distance_mm, profile.shear_stress_mpa, color=MODEL, label="Shear")
    if whole.specimen.curvature:
        bond.plot(profile.distance_mm, profile.normal_stress_mpa, color=MEASURED, label="Normal")
    legend(bond, loc="best")
    dress(bond, "Distance from the free end (mm)", f"Bond stress at the peak ({whole.specimen.stress_unit})")
    reinforcement.plot(profile.distance_mm, profile.reinforcement_stress_mpa, color=MODEL)
    dress(reinforcement, "Distance from the free end (mm)", "Axial stress at the peak (MPa)")
    reinforcement.axhline(0, color=MEASURED, linewidth=0.4)  # an anchor may leave the stress even
    return figure
