"""The figure of a prediction: the curve, and the capacity against bond length."""

from matplotlib.figure import Figure

from bondfit.inference.population.capacity import DEBONDING
from bondfit.inference.use.prediction import Prediction
from bondfit.report.figures.canvas import Canvas
from bondfit.report.figures.style import LIMIT, MEASURED, MODEL, caption, dress, legend, load_unit, mark_load, shade


def prediction_figure(prediction: Prediction) -> Figure:
    figure = Canvas(190, 88)
    curve, capacity = figure.subplots(1, 2)
    unit, size = load_unit(prediction.peak_load_n)
    specimen = prediction.specimen
    for axes, loads in ((curve, prediction.curve), (capacity, prediction.capacity_against_length)):
        axes.plot(
            loads.at_mm,
            loads.load_n / size,
            color=MODEL,
            label="Supported by the records" if prediction.extrapolates else "Predicted",
        )
        if prediction.peak_load_interval_n:
            shade(axes, loads.at_mm, loads.low_n / size, loads.high_n / size, label="90 % band")
        axes.set(xlim=(0, loads.at_mm[-1]), ylim=(0, None))
        for name, load in (("Yield", specimen.yield_load), ("Rupture", specimen.rupture_load)):
            if load and specimen.laps * load <= 1.001 * loads.high_n.max():
                mark_load(axes, specimen.laps * load / size, name)
    if prediction.debonding_load_n:
        mark_load(curve, prediction.debonding_load_n / size, "Debonding")
    # A smooth law's curve runs on at almost no load.
    loaded = prediction.curve.at_mm[prediction.curve.high_n > 0.02 * prediction.curve.high_n.max()]
    curve.set_xlim(right=min(1.2 * loaded[-1], prediction.curve.at_mm[-1]))
    first = f", from the {prediction.debonds_first.replace('-', ' ')}" if prediction.debonds_first else ""
    caption(curve, f"Governing mode: {prediction.governing_mode}{first * (prediction.governing_mode == DEBONDING)}")
    length = specimen.bond_length_mm
    capacity.plot(
        length,
        prediction.peak_load_n / size,
        "o",
        color=MEASURED,
        label=f"{length:g} mm: {prediction.peak_load_n / size:.4g} {unit}",
    )
    if prediction.effective_length_mm < capacity.get_xlim()[1]:
        capacity.axvline(prediction.effective_length_mm, color=MEASURED, linestyle=":", label="Effective length")
    if (anchorage := prediction.anchorage) and anchorage.length_mm:
        label = f"Anchorage for {anchorage.develops}: {anchorage.length_mm:.4g} mm"
        capacity.plot(anchorage.length_mm, anchorage.load_n / size, "D", color=LIMIT, label=label)
        right = max(capacity.get_xlim()[1], 1.05 * anchorage.length_mm)
        if anchorage.interval_mm:
            low, high = anchorage.interval_mm
            capacity.hlines(anchorage.load_n / size, low or 0, high or right, color=LIMIT, linewidth=2)
        capacity.set(xlim=(0, right), ylim=(0, max(capacity.get_ylim()[1], 1.1 * anchorage.load_n / size)))
    legend(capacity)
    dress(curve, "Slip (mm)", f"Load ({unit})")
    dress(capacity, "Bond length (mm)", f"Capacity ({unit})")
    return figure
