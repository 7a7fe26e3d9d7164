// Load against slip, of a test or of a series.

import { leaveOut } from "./columns.js";
import { textOf } from "./controls.js";
import { $, chip, setText, whenChanged } from "./dom.js";
import { statedPeakOf } from "./kinds.js";
import { spanOf } from "./options.js";
import { colourOf, dots, draw, FAINT, INK, line, literal, loadAxis } from "./plots.js";
import { announce, editTest, fitOf, inspectionOf, subjectOf } from "./work.js";

const DERIVED = "Slip, derived from the strains (mm)";

const LOAD_UNITS = { "bond-stress": "MPa", "bond-flow": "N/mm", "axial-stress": "MPa", strain: "mm/mm" };
const MOST_GROUPS = 8;

$("drag-leaves-out").onchange = () => announce();

function pointsOf({ record, check, key_points }) {
  const slip_mm = check.slip_mm.map((slip) => slip + (record?.zero_mm ?? 0));
  const used = { slip_mm, load_n: check.measured_load_n.map((load) => load + (record?.tare_n ?? 0)) };
  if (!key_points.length) return { recorded: record ?? used, used };
  const [elasticSlip, elasticLoad, peakSlip, peakLoad] = key_points.map(({ measured }) => measured);
  const points = { slip_mm: [elasticSlip, peakSlip], load_n: [elasticLoad, peakLoad] };
  return { recorded: points, used: points };
}

// In recorded displacement, as ranges to leave out are. A file's loads may be stresses, until a fit converts them.
function drawTest(test, inspection, fit) {
  const loadAs = fit ? "force" : inspection.load_as;
  const { recorded, used } = fit ? pointsOf(fit) : inspection;
  const [title, scaled] = loadAs === "force"
    ? loadAxis(recorded.load_n)
    : [`${textOf("load_as", loadAs)} (${LOAD_UNITS[loadAs]})`, (loads) => loads];
  const unused = fit?.check.slip_derived ? "Trapezium rule between gauges" : "Not used";
  const traces = [
    dots(recorded.slip_mm, scaled(recorded.load_n), unused, FAINT, { size: 3 }),
    dots(used.slip_mm, scaled(used.load_n), "Measured", INK),
  ];
  if (fit) {
    const { zero_mm = 0, tare_n = 0 } = fit.record ?? {};
    const { slip_mm, load_n, mean_law_load_n, free_end } = fit.check;
    const asRecorded = (loads, ...style) =>
      line(slip_mm.map((slip) => slip + zero_mm), scaled(loads.map((load) => load + tare_n)), ...style);
    traces.push(asRecorded(load_n, "Recomputed", "#2f9be0"));
    if (mean_law_load_n) {
      traces.push(asRecorded(mean_law_load_n, "Even joint", colourOf(1), { dash: "dash", width: 1.5 }));
    }
    if (free_end) {
      traces.push(
        dots(free_end.measured_slip_mm, scaled(free_end.measured_load_n), "Free end", colourOf(2), { size: 3 }),
        line(free_end.slip_mm, scaled(free_end.load_n), "Free end, recomputed", colourOf(2)),
      );
    }
  }
  const shapes = (fit?.record?.left_out_mm ?? test.exclude_mm).map(([low, high]) => ({
    type: "rect",
    x0: low ?? recorded.slip_mm[0],
    x1: high ?? recorded.slip_mm.at(-1),
    yref: "paper",
    y0: 0,
    y1: 1,
    fillcolor: "#c58a00",
    opacity: 0.14,
    line: { width: 0 },
  }));
  const slip = (fit?.check ?? inspection).slip_derived
    ? DERIVED
    : (fit?.check ?? inspection).slip_at === "free-end"
    ? "Recorded free-end slip (mm)"
    : "Recorded displacement (mm)";
  const dragging = $("drag-leaves-out").checked && { dragmode: "select", selectdirection: "h" };
  const uirevision = JSON.stringify([test.name, test.reading, title, $("drag-leaves-out").checked]);
  draw("curve-plot", traces, slip, title, {
    shapes,
    selections: [],
    uirevision,
    selectionrevision: test.exclude_mm.length,
    ...dragging,
  });
  $("curve-plot").removeAllListeners("plotly_selected");
  $("curve-plot").on(
    "plotly_selected",
    (selection) => selection?.range && leaveOut(...selection.range.x.map((end) => Number(end.toPrecision(4)))),
  );
}

// The name of each specimen's group: its bond length or, where there are too many, a span of them.
export function lengthGroups(specimens) {
  const lengths = [...new Set(specimens.map((one) => one.bond_length_mm))].filter((length) => length > 0).sort((
    one,
    other,
  ) => one - other);
  const size = Math.ceil(lengths.length / MOST_GROUPS);
  return specimens.map(({ bond_length_mm }) => {
    const place = Math.floor(lengths.indexOf(bond_length_mm) / size);
    const span = lengths.slice(place * size, (place + 1) * size);
    if (!lengths.includes(bond_length_mm)) return { place: MOST_GROUPS - 1, name: "No length yet" };
    return { place, name: `L = ${[...new Set([span[0], span.at(-1)])].join("–")} mm` };
  });
}

// Thin lines of which each group has one colour and one entry in the legend. Pointing at a line names its test.
export function grouped(curves, groups, opacity = 0.8) {
  return curves.map(({ name, x, y }, index) => {
    const { place, name: group } = groups[index];
    const showlegend = groups.findIndex((one) => one.name === group) === index;
    const more = {
      legendgroup: `tests ${group}`,
      legendrank: place,
      showlegend,
      opacity,
      text: literal(name),
      hoverinfo: "text+x+y",
    };
    return line(x, y, group, colourOf(place), { width: 1.2 }, more);
  });
}

export function slipAxis(curves) {
  const derived = curves.filter(({ slip_derived }) => slip_derived).length;
  if (derived) return derived === curves.length ? DERIVED : "Slip, partly derived from the strains (mm)";
  const free = curves.filter(({ slip_at }) => slip_at === "free-end").length;
  return !free ? "Slip (mm)" : free === curves.length ? "Free-end slip (mm)" : "Slip at the end that was measured (mm)";
}

// From the zero that a fit found, or else as recorded. Null for a file whose loads are not yet forces.
export function measuredOf(test) {
  const [fit, inspection] = [fitOf(subjectOf(test)), inspectionOf(test)];
  if (fit?.law) {
    return fit.key_points.length ? null : {
      name: test.name,
      x: fit.check.slip_mm,
      y: fit.check.measured_load_n,
      slip_at: fit.check.slip_at,
      slip_derived: fit.check.slip_derived,
      source: fit,
    };
  }
  return inspection?.load_as === "force"
    ? {
      name: test.name,
      x: inspection.used.slip_mm,
      y: inspection.used.load_n,
      slip_at: inspection.slip_at,
      slip_derived: inspection.slip_derived,
      source: inspection,
    }
    : null;
}

// A series without curves.
function drawPeaks({ id, members }, fit) {
  const [title, scaled] = loadAxis(
    fit?.members.map(({ check }) => check.load_n.at(-1)) ?? members.map(statedPeakOf),
    "Peak load",
  );
  const trace = (tests, loadOf, ...style) =>
    dots(tests.map(({ specimen }) => specimen.bond_length_mm), scaled(tests.map(loadOf)), ...style);
  const traces = fit
    ? [
      trace(fit.members, ({ check }) => check.measured_load_n.at(-1), "Measured", INK, { size: 6 }),
      trace(fit.members, ({ check }) => check.load_n.at(-1), "Series law", colourOf(0), {
        size: 9,
        symbol: "diamond-open",
      }),
    ]
    : [trace(members, statedPeakOf, "Measured", INK, { size: 6 })];
  draw("curve-plot", traces, "Bond length (mm)", title, { uirevision: id });
}

function drawSeries(series, fit) {
  const tests = series.members.filter(measuredOf);
  const named = ({ file, limited_by }) => file + (limited_by ? ` (${limited_by}: a lower bound)` : "");
  const members = fit?.members.filter(({ has_curve }) => has_curve !== false) ?? [];
  const curves = fit
    ? members.map((one) => ({
      name: named(one),
      x: one.check.slip_mm,
      y: one.check.measured_load_n,
      slip_at: one.check.slip_at,
      slip_derived: one.check.slip_derived,
    }))
    : tests.map(measuredOf);
  const [title, scaled] = loadAxis(curves.flatMap(({ y }) => y));
  const traces = grouped(
    curves.map((curve) => ({ ...curve, y: scaled(curve.y) })),
    lengthGroups((fit ? members : tests).map((one) => one.specimen)),
  );
  // Replicates share one recomputed curve, so the longest stands for all.
  const longestFirst = members.toSorted((one, other) => other.check.slip_mm.at(-1) - one.check.slip_mm.at(-1));
  const kinds = longestFirst.map(({ specimen, check }) => JSON.stringify([specimen, check.slip_at]));
  const laws = longestFirst.filter((_, place) => kinds.indexOf(kinds[place]) === place).map(({ check }, place) =>
    line(check.slip_mm, scaled(check.load_n), "Series law", INK, { dash: "dash", width: 1.6 }, {
      showlegend: !place,
      legendgroup: "law",
    })
  );
  draw("curve-plot", [...traces, ...laws], slipAxis(curves), title, { uirevision: series.id });
}

function cutsOf({ name, range_mm, exclude_mm }, owner) {
  const cut = (text, label, fields) => chip(owner + text, () => editTest(name, () => fields), owner + label);
  const cuts = exclude_mm.map((ends) =>
    cut(`${spanOf(ends)} mm left out`, `Use ${spanOf(ends)} mm again`, {
      exclude_mm: exclude_mm.filter((one) => one !== ends),
    })
  );
  if (range_mm.every((end) => end === null)) return cuts;
  return [cut(`fitted from ${spanOf(range_mm)} (mm)`, "Fit the whole record", { range_mm: [null, null] }), ...cuts];
}

export function showCurve(subject) {
  const { test } = subject;
  const fit = fitOf(subject)?.law ? fitOf(subject) : null;
  const inspection = test && inspectionOf(test);
  const drawable = !test || fit || inspection?.recorded;
  $("curve-card").hidden = !drawable && (!test.file || Boolean(inspection));
  const ofPeaks = !test && (fit ? fit.from_peaks : subject.members.every(({ peak }) => peak));
  setText($("curve-name"), ofPeaks ? "Peak load against bond length" : "Load against slip");
  $("drag-choice").hidden = !test?.file;
  const sources = test
    ? [test, inspection, $("drag-leaves-out").checked]
    : subject.members.flatMap((one) => [one, measuredOf(one)?.source]);
  whenChanged("curve", [subject.id, fit, ...sources], () => {
    if (!drawable) draw("curve-plot", [], "", "");
    else if (test) drawTest(test, inspection, fit);
    else if (ofPeaks) drawPeaks(subject, fit);
    else drawSeries(subject, fit);
    $("left-out").replaceChildren(
      ...subject.members.flatMap((member) => cutsOf(member, test ? "" : `${member.name}: `)),
    );
  });
}
