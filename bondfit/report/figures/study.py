"""The panels of a trend, and of a fitted law beside the published ones."""

import numpy as np
from matplotlib.axes import Axes

from bondfit.inference.population.readings import QUANTITIES
from bondfit.inference.results.records import CampaignResult, FittedLaw
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.inference.results.stated import stated_specimens
from bondfit.report.figures.laws import band_key, draw_fitted_law, law_legend
from bondfit.report.figures.lettering import literal
from bondfit.report.figures.style import MEASURED, dress, look, shade
from bondfit.strength.laws import PublishedLaw, laws_for
from bondfit.support.errors import BondfitError


def draw_trend(axes: Axes, campaign: CampaignResult) -> None:
    if not campaign.trends:
        raise BondfitError("These results hold no trend. Fit them with --against COLUMN.")
    of_the_law = [trend for trend in campaign.trends if trend.quantity in (PEAK_STRESS, ENERGY)]
    trends = of_the_law or campaign.trends
    levels, quantities = (list(dict.fromkeys(getattr(one, key) for one in trends)) for key in ("level", "quantity"))
    for index, trend in enumerate(trends):
        own, name = look(quantities.index(trend.quantity)), QUANTITIES.get(trend.quantity, "")
        label = f"{name.capitalize()}: {literal(trend.form)}"
        if trend.level:  # which takes the colour, and leaves the quantity its dashes and marker
            own, label = own._replace(colour=look(levels.index(trend.level)).colour), f"{literal(trend.level)}: {name}"
        retention, low, high = 100 * np.array([trend.retention, trend.retention_low, trend.retention_high])
        axes.plot(trend.at, retention, color=own.colour, linestyle=own.dashes, label=label, gid=f"trend-{index}")
        name = label if trend.level else name.capitalize()
        shade(axes, trend.at, low, high, f"_{name}, 90 % band", own.colour)
        at, values = np.reshape(trend.tests, (-1, 2)).T
        shares = 100 * values / trend.value[0]
        axes.plot(at, shares, own.marker, color=own.colour, ms=3.5, mfc="none", label=f"_{name}, tests")
    band_key(axes)
    axes.axhline(100, color=MEASURED, linestyle=":", linewidth=0.6)
    axes.set_ylim(bottom=0)
    dress(axes, literal(campaign.trends[0].column, 50), "Retention (%)")
    law_legend(axes)


def published_laws(fitted: FittedLaw) -> tuple[PublishedLaw, ...]:
    return laws_for(stated_specimens(fitted)[0])


def draw_published(axes: Axes, fitted: FittedLaw) -> None:
    if not (laws := published_laws(fitted)):
        raise BondfitError("No published law applies to this specimen. bondfit strength says what each needs.")
    extent = max(fitted.band.slip_mm[-1], float(np.median([one.law.extent for one in laws])))
    draw_fitted_law(axes, fitted, members=False, extent=extent)
    slips = extent * np.linspace(0.0, 1.0, 200) ** 2
    for index, one in enumerate(laws, start=1):
        own, stresses = look(index), one.law.stress(slips)
        axes.plot(slips, stresses, color=own.colour, linestyle=own.dashes, linewidth=0.8, label=one.model)
        axes.set_ylim(top=max(axes.get_ylim()[1], min(1.05 * stresses.max(), 4 * fitted.peak_stress_mpa)))
    law_legend(axes)
