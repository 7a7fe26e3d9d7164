// A drawing of the specimen in its set-up, with its dimensions. No text of the user's enters it, only numbers.

import { kindOf, mismatchOf } from "./kinds.js";

const path = (d, stroke, width = 1, fill = "none") =>
  `<path d="${d}" fill="${fill}" stroke="${stroke}" stroke-width="${width}"/>`;
const [INK, BLUE, RED] = ["#1f2933", "#0b6299", "#a8321c"];
const block = (d) => path(d, "#a39882", 1, "#e9e2d5");
const reinforcement = (d, width) => path(d, BLUE, width);
const label = (x, y, text, colour = INK) =>
  `<text x="${x}" y="${y}" fill="${colour}" font-family="serif" font-size="10" text-anchor="middle">${text}</text>`;
const arrow = (x, y, way, colour = INK) =>
  path(`M${x} ${y}h${20 * way}m${-6 * way} -4l${6 * way} 4l${-6 * way} 4`, colour);
const force = (x, y, way) => arrow(x, y, way) + label(x + 10 * way, y - 7, "<tspan font-style='italic'>P</tspan>");

// "L = 250 mm", or "L" while there is no number.
function dimension(symbol, value, unit = "mm") {
  const amount = Number.isFinite(value) ? ` = ${String(Number(value.toPrecision(4))).replace("-", "−")} ${unit}` : "";
  return `<tspan font-style="italic">${symbol}</tspan>${amount}`;
}

// Each with its free end, and the height at which it is pulled. The substrate spans x from 10 to 125.
const embedded = (from, width) => ({
  shape: block("M10 20h115v52H10z") + reinforcement(`M${from} 44H156`, width),
  freeEnd: [from, 44],
  pulledAt: 44,
});
const SHAPES = {
  "Glued strip": {
    shape: block("M10 32h115v40H10z") + reinforcement("M25 30H156", 3),
    freeEnd: [25, 30],
    pulledAt: 30,
  },
  "Strip on an extrados": {
    shape: block("M10 52Q60 22 125 24v48H10z") + reinforcement("M14 47Q62 20 125 22h31", 3),
    freeEnd: [14, 47],
    pulledAt: 22,
  },
  "Strip on an intrados": {
    shape: block("M10 20Q60 48 125 46v26H10z") + reinforcement("M16 21Q62 46 125 44h31", 3),
    freeEnd: [16, 21],
    pulledAt: 44,
  },
  Bar: embedded(25, 7),
  Fibre: embedded(40, 2),
  "Groove, yarn, other": {
    shape: block("M10 24h115v48H10z") + reinforcement("M25 32H156", 9),
    freeEnd: [25, 32],
    pulledAt: 32,
  },
};

function shapeName(specimen) {
  const [kind, radius] = [kindOf(specimen), Number(specimen.radius_mm)];
  if (kind !== "strip") return { bar: "Bar", fibre: "Fibre", other: "Groove, yarn, other" }[kind];
  return radius ? `Strip on an ${radius > 0 ? "extrados" : "intrados"}` : "Glued strip";
}

const SUPPORT = path("M126 54v18m0-14 5-4m-5 10 5-4m-5 10 5-4", INK) + force(156, 64, -1);
const anchor = ([x, y]) => path(`M${x - 3} ${y - 9}h6v18h-6z`, RED, 1, RED);
const hook = ([x, y]) => path(`M${x} ${y}l-8 8h-10`, RED, 2);
const EXPANSION = arrow(62, 60, -1, RED) + arrow(72, 60, 1, RED);

function sizes(specimen) {
  const { thickness_mm, width_mm, diameter_mm, area_mm2, perimeter_mm, radius_mm } = specimen;
  const section = {
    strip: [dimension("t", thickness_mm), dimension("b", width_mm)],
    other: [dimension("A", area_mm2, "mm²"), dimension("p", perimeter_mm)],
  }[kindOf(specimen)] ?? [dimension("d", diameter_mm)];
  return [...section, ...(Number(radius_mm) ? [dimension("R", radius_mm)] : [])].join(", ");
}

function conditions(specimen, { isPulled, mismatch }) {
  const { substrate_stiffness_n, temperature_change_k, mismatch_strain } = specimen;
  const inMillions = (value, factor) => (typeof value === "number" ? value * factor : null);
  return [
    (isPulled || substrate_stiffness_n) && dimension("EAₛ", inMillions(substrate_stiffness_n, 1e-6), "MN"),
    mismatch === "heat" && dimension("ΔT", temperature_change_k, "K"),
    mismatch === "strain" && dimension("ε₀", inMillions(mismatch_strain, 1e6), "µm/m"),
  ].filter(Boolean).join(", ");
}

// Its name, and the content of an SVG with the view box "-20 -2 205 102".
export function sketchOf(specimen) {
  const [name, mismatch] = [shapeName(specimen), mismatchOf(specimen)];
  const [isPulled, isAnchored] = [specimen.substrate_loading === "pull-pull", specimen.free_end_anchor === true];
  const { shape, freeEnd, pulledAt } = SHAPES[name];
  const parts = [
    shape,
    force(160, pulledAt, 1),
    isPulled ? force(6, 58, -1) : SUPPORT,
    isAnchored ? (name === "Fibre" ? hook : anchor)(freeEnd) : "",
    mismatch ? EXPANSION : "",
    path(`M${freeEnd[0]} 9v8m0-4H125m0-4v8`, "#52606d"),
    label((freeEnd[0] + 125) / 2, 9, dimension("L", specimen.bond_length_mm)),
    label(78, 85, sizes(specimen)),
    label(78, 97, conditions(specimen, { isPulled, mismatch })),
  ];
  const setUp = [isPulled && "pull-pull", mismatch && "with a mismatch strain", isAnchored && "anchored"];
  return { name: [name, ...setUp.filter(Boolean)].join(", "), sketch: parts.join("") };
}
