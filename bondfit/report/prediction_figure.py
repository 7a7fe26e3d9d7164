"""The figure of a prediction: the curve, and the capacity against bond length."""

from matplotlib.figure import Figure

from bondfit.inference.prediction import Prediction
from bondfit.report.style import MEASURED, MODEL, dress, load_unit, shade


def prediction_figure(prediction: Prediction) -> Figure:
    figure = Figure(figsize=(10.5, 4.5), layout="constrained")
    curve, capacity = figure.subplots(1, 2)
    unit, size = load_unit(prediction.peak_load_n)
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
    length = prediction.specimen.bond_length_mm
    capacity.plot(
        length,
        prediction.peak_load_n / size,
        "o",
        color=MEASURED,
        label=f"{length:g} mm: {prediction.peak_load_n / size:.4g} {unit}",
    )
    if prediction.effective_length_mm < capacity.get_xlim()[1]:
        capacity.axvline(prediction.effective_length_mm, color=MEASURED, linestyle=":", label="Effective length")
    capacity.legend(frameon=False, loc="lower right")
    dress(curve, "Slip (mm)", f"Load ({unit})")
    dress(capacity, "Bond length (mm)", f"Capacity ({unit})")
    return figure
