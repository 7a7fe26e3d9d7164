// Tests, series and families of law, each laid over the others.

import { QUANTITIES, reworded } from "./controls.js";
import { grouped, lengthGroups, measuredOf, slipAxis } from "./curves.js";
import { $, fillTable, percent, setText, shown, whenChanged, withInterval } from "./dom.js";
import { areaOf, bondedAreaOf, unitsOf } from "./kinds.js";
import { asFarAsReached, familyOf, lawBand, stressAxis, symbolOf, undrawnText, wellFitted } from "./law.js";
import { limitsLostIn } from "./options.js";
import { colourOf, dashOf, draw, INK, line, loadAxis } from "./plots.js";
import { familyOptions, overlayFamilies } from "./runner.js";
import { viewChoice } from "./views.js";
import { allSeries, fitOf, included, selected, specimenOf, subjectOf, subjects, work } from "./work.js";

$("overlay").onclick = () => overlayFamilies(selected());

const seriesNames = () => [...new Set(included().map((test) => test.series?.toLowerCase()))];

// By series where there are several, else by bond length.
function groupsOf(tests) {
  const names = seriesNames();
  if (names.length < 2) {
    const groups = lengthGroups(included().map((test) => test.specimen));
    return tests.map((test) => groups[included().indexOf(test)]);
  }
  return tests.map((test) => {
    const place = names.indexOf(test.series?.toLowerCase());
    return { place, name: included().find((one) => one.series?.toLowerCase() === names[place]).series ?? "No series" };
  });
}

const STRESSES = { "Axial stress (MPa)": areaOf, "Mean bond stress (MPa)": bondedAreaOf };
const ordinate = viewChoice("ordinate", { id: "ordinate", ariaLabel: "Vertical axis" });
const ORDINATES = [["", "Load"], ...Object.keys(STRESSES).map((title) => [title, title])];
$("curves-head").append(ordinate);

function drawCurves() {
  const sizeOf = ({ specimen }) => (ordinate.value ? STRESSES[ordinate.value](specimen) * (specimen.laps || 1) : 1);
  const tests = included().filter((test) => measuredOf(test) && sizeOf(test) > 0);
  const curves = tests.map((test) => ({
    ...measuredOf(test),
    y: measuredOf(test).y.map((load) => load / sizeOf(test)),
  }));
  const [title, scaled] = ordinate.value
    ? [ordinate.value, (stresses) => stresses]
    : loadAxis(curves.flatMap(({ y }) => y));
  draw(
    "curves-plot",
    grouped(curves.map((curve) => ({ ...curve, y: scaled(curve.y) })), groupsOf(tests)),
    slipAxis(curves),
    title,
    { uirevision: title },
  );
}

function drawLaws() {
  const tests = wellFitted(included());
  setText($("laws-note"), undrawnText(included()));
  const fitted = tests.map((test) => asFarAsReached(fitOf(subjectOf(test))));
  const series = allSeries().filter((one) => fitOf(one)?.law);
  const own = grouped(
    fitted.map(({ file, band }) => ({ name: file, x: band.slip_mm, y: band.stress_mpa })),
    groupsOf(tests),
    series.length ? 0.4 : 0.9,
  );
  const means = series.flatMap((one) => {
    const place = seriesNames().indexOf(one.name.toLowerCase());
    const [low, high, middle] = lawBand(
      asFarAsReached(fitOf(one)),
      one.title,
      seriesNames().length > 1 ? colourOf(place) : INK,
      false,
    );
    return [low, high, { ...middle, line: { ...middle.line, dash: dashOf(place) } }];
  });
  const titles = [...new Set(fitted.map(stressAxis))];
  draw(
    "laws-plot",
    [...own, ...means],
    "Local slip (mm)",
    titles.length === 1 ? titles[0] : "Shear stress (MPa or N/mm)",
    { uirevision: "laws" },
  );
}

function familyText(family) {
  const lost = limitsLostIn(family).map((key) => QUANTITIES[key][0].toLowerCase());
  return familyOf(family) + (lost.length ? ` (has no ${lost.join(" or ")} to hold)` : "");
}

function showFamilies(subject, fit) {
  const found = familyOptions().map((options) => [options.law, fitOf(subject, options)]);
  const done = found.filter(([, one]) => one);
  setText($("families-name"), `The families of law for ${subject.title}`);
  $("overlay").hidden = done.length === found.length;
  $("overlay").disabled = !fitOf(subject) || !subject.members.every((test) => test.file);
  $("families").hidden = !done.length;
  whenChanged("families", [fit, ...found.map(([, one]) => one)], () => {
    if (!done.length) return;
    const traces = found.map(([family, one]) => [family, one?.law && asFarAsReached(one)]).flatMap((
      [family, one],
      place,
    ) => (one?.law ? [line(one.band.slip_mm, one.band.stress_mpa, familyOf(family), colourOf(place))] : []));
    draw("families-plot", traces, "Local slip (mm)", stressAxis(fit), { uirevision: subject.id });
    const { stress, energy } = unitsOf(specimenOf(fit));
    const misfit = (
      one,
    ) => (one.check
      ? one.check.nrmse
      : Math.hypot(...one.members.map(({ check }) => check.nrmse)) / Math.sqrt(one.members.length));
    // What the record leaves open, a single family fixes only by its shape.
    const isOpen = (one, key) => fit.undetermined.includes(key) || one.undetermined.includes(key);
    fillTable(
      $("families-table"),
      [
        "Family",
        [symbolOf("peak_stress_mpa"), ` (${stress}, 90 %)`],
        [symbolOf("fracture_energy_n_per_mm"), ` (${energy}, 90 %)`],
        subject.test ? "Misfit" : "Misfit of the one series law",
        "Fit",
      ],
      done.map(([family, one]) => [
        familyText(family),
        ...(one.law
          ? [
            ...["peak_stress_mpa", "fracture_energy_n_per_mm"].map((key) =>
              isOpen(one, key) ? "not determined" : withInterval(shown(one[key], 3), one.intervals[key])
            ),
            percent(misfit(one), 2),
            one.status === "good" ? "good match" : "poor",
          ]
          : ["", "", "", reworded(one.message)]),
      ]),
    );
  });
}

export function showComparison(subject, fit) {
  ordinate.show(Object.hasOwn(STRESSES, work.views.ordinate) ? work.views.ordinate : "", ORDINATES);
  const sources = [
    work.tests,
    ordinate.value,
    ...included().map((test) => measuredOf(test)?.source),
    ...subjects().map((one) => fitOf(one)),
  ];
  whenChanged("comparison", sources, () => {
    drawCurves();
    drawLaws();
  });
  if (fit) showFamilies(subject, fit);
}
