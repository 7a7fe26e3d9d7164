// Along the bond: the map of its strength, the strain gauges, and the stresses at any load.

import { answerTo, showStanding } from "./answers.js";
import { $, forceUnit, largest, percent, setText, shown, spanShown, whenChanged } from "./dom.js";
import { unitsOf } from "./kinds.js";
import { measuredLaw, stressAxis } from "./law.js";
import { axis, banded, colourOf, dots, draw, line } from "./plots.js";
import { setView } from "./views.js";
import { work } from "./work.js";

const DISTANCE = "Distance from the loaded end (mm)";
const FEWEST_FOR_A_FIELD = 16; // stations

function showMap({ unevenness, masonry }, stressUnit) {
  const { edges_mm, factor, low, high, cov } = unevenness;
  const units = masonry
    ? ` On the units the peak stress is ${spanShown(masonry.unit_peak_stress_interval_mpa)} ${stressUnit},` +
      ` and the mortar has ${masonry.mortar_share_interval.map((end) => percent(end, 0)).join(" to ")} of that.`
    : "";
  $("map-note").textContent = (cov ? `The bond varies with a CoV of ${percent(cov, 0)}.` : "The joint fits as even.") +
    units;
  const twice = (values) => values.flatMap((value) => [value, value]);
  draw(
    "map-plot",
    banded(twice(edges_mm).slice(1, -1), twice(factor), twice(low), twice(high), "Bond map"),
    DISTANCE,
    "Bond over its mean",
  );
}

function showStrains(check) {
  const lines = check.fitted
    ? "The lines were fitted to the points, so they are no independent check"
    : "The lines are predicted from the curve alone";
  $("strain-note").textContent = `${lines}. They miss the points by ${
    percent(check.nrmse)
  } of the largest strain (RMS).`;
  const micro = (strains) => strains.map((strain) => strain && strain * 1e6);
  const [unit, newtons] = forceUnit(check.load_n);
  const rows = new Set([0.1, 0.325, 0.55, 0.775, 1].map((share) => Math.round(share * (check.load_n.length - 1))));
  const traces = [...rows].flatMap((row, place) => {
    const name = `${shown(check.load_n[row] / newtons, 3)} ${unit}, ${shown(check.slip_mm[row], 2)} mm`;
    return [
      dots(check.position_mm, micro(check.measured[row]), name, colourOf(place), { size: 6 }, { legendgroup: name }),
      line(check.profile_position_mm, micro(check.profile[row]), name, colourOf(place), {}, {
        legendgroup: name,
        showlegend: false,
      }),
    ];
  });
  draw("strain-plot", traces, DISTANCE, "Strain (µm/m)");
}

// Measured and computed, side by side on one colour scale.
function drawFields(check) {
  const [unit, newtons] = forceUnit(check.load_n);
  const steps = [...check.load_n.keys()].filter((step) => step % 4 === 0);
  const field = (rows, xaxis) => ({
    type: "heatmap",
    x: check.position_mm,
    z: rows.map((row) => row.map((strain) => strain && strain * 1e6)),
    xaxis,
    coloraxis: "coloraxis",
    showlegend: false,
    hoverinfo: "x+z",
  });
  const loads = { tickvals: steps, ticktext: steps.map((step) => shown(check.load_n[step] / newtons, 3)) };
  draw("field-plot", [field(check.measured, "x"), field(check.recomputed, "x2")], "", "", {
    xaxis: axis("Measured, mm from the loaded end", { domain: [0, 0.48] }),
    xaxis2: axis(`${check.fitted ? "Fitted" : "Predicted"}, mm from the loaded end`, { domain: [0.52, 1] }),
    yaxis: axis(`Load step, by its load (${unit})`, loads),
    coloraxis: { colorscale: "Viridis", colorbar: { title: { text: "µm/m" }, thickness: 10, orientation: "h" } },
  });
}

function drawClassical(fit) {
  const { position_mm, slip_mm, stress_mpa } = fit.strain_check.classical;
  const pairs = position_mm.map((position, pair) =>
    dots(slip_mm[pair], stress_mpa[pair], "Pairs of gauges", colourOf(1), { size: 3 }, {
      legendgroup: "pairs",
      showlegend: !pair,
      text: `About ${shown(position, 3)} mm`,
      hoverinfo: "text+x+y",
    })
  );
  draw("classical-plot", [...pairs, ...measuredLaw(fit, "Fitted law")], "Local slip (mm)", stressAxis(fit));
}

// The solver counts from the free end; the map and the gauges from the loaded end.
function drawProfile(profile, specimen) {
  const at = profile.distance_mm.map((distance) => specimen.bond_length_mm - distance);
  const traces = [
    line(at, profile.shear_stress_mpa, "Shear"),
    line(at, profile.reinforcement_stress_mpa, "Reinforcement (right)", colourOf(1), {}, { yaxis: "y2" }),
  ];
  if (profile.normal_stress_mpa.some((stress) => stress)) {
    traces.push(line(at, profile.normal_stress_mpa, "Normal", colourOf(2)));
  }
  const yaxis2 = axis("Reinforcement stress (MPa)", {
    overlaying: "y",
    side: "right",
    showgrid: false,
    rangemode: "tozero",
    tickmode: "auto",
  });
  draw("profile-plot", traces, DISTANCE, `Bond stress (${unitsOf(specimen).stress})`, {
    yaxis2,
    margin: { l: 56, r: 84, t: 8, b: 44 },
  });
}

$("load-share").onchange = ({ target }) => setView("load_share", Number(target.value));

// Up to the load that the test reached. The law's own peak may lie beyond what was measured, or beyond rupture.
function showProfile(law, { specimen, check }) {
  const share = work.views.load_share ?? 100;
  const atPeak = answerTo("simulate", { law, specimen });
  const top = Math.min(atPeak.value?.peak_load_n, largest(check.load_n) / specimen.laps);
  const load = (top * share) / 100;
  const isBelow = atPeak.value && load < 0.999 * atPeak.value.peak_load_n;
  const answer = isBelow ? answerTo("simulate", { law, specimen, profile_load_n: load }) : atPeak;
  setText($("profile-name"), `Along an even joint of ${specimen.bond_length_mm} mm with this law`);
  whenChanged("load share", [share], () => ($("load-share").value = share));
  showStanding($("profile-card"), answer);
  if (answer.problem) $("load-shown").value = answer.problem;
  if (!answer.value) return;
  const [unit, newtons] = forceUnit([top]);
  $("load-shown").value = `${shown((specimen.laps * load) / newtons, 3)} ${unit}, ${share} % of the peak`;
  whenChanged("profile", [answer], () => drawProfile(answer.value.profile, specimen));
}

export function showBond(_subject, fit) {
  $("map-card").hidden = !fit.unevenness;
  $("strain-card").hidden = !fit.strain_check;
  $("classical-card").hidden = !fit.strain_check?.classical;
  $("field-card").hidden = !(fit.strain_check?.position_mm.length >= FEWEST_FOR_A_FIELD);
  whenChanged("bond", [fit], () => {
    if (fit.unevenness) showMap(fit, unitsOf(fit.specimen).stress);
    if (fit.strain_check) showStrains(fit.strain_check);
    if (!$("field-card").hidden) drawFields(fit.strain_check);
    if (fit.strain_check?.classical) drawClassical(fit);
  });
  showProfile(fit.law, fit.members?.[0] ?? fit);
}
