// The kinds of specimen, with their keys and sketches.

import { DEFAULTS } from "./described.js";

const block = (d) => `<path d="${d}" fill="#e9e2d5" stroke="#a39882"/>`;
const reinforcement = (d, width) => `<path d="${d}" fill="none" stroke="#0b6299" stroke-width="${width}"/>`;
const label = (x, y, text) => `<text x="${x}" y="${y}">${text}</text>`;
const pull = (y) => `<path d="M160 ${y}h22m-6-4 6 4-6 4" fill="none" stroke="#1f2933"/>${label(168, y - 7, "P")}`;
const length = (from) => `<path d="M${from} 8v8m0-4H125m0-4v8" fill="none" stroke="#52606d"/>${label(70, 9, "L")}`;
const embedded = (from, width) =>
  block("M10 20h115v52H10z") + reinforcement(`M${from} 46H156`, width) + length(from) + pull(46) + label(135, 36, "d");

const EXTRADOS = block("M10 52Q60 22 125 24v48H10z") + reinforcement("M14 47Q62 20 125 22h31", 3) + pull(22) +
  label(62, 20, "L") + label(70, 58, "R");
const INTRADOS = block("M10 18Q60 48 125 46v26H10z") + reinforcement("M16 19Q62 46 125 44h31", 3) + pull(44) +
  label(56, 30, "L") + label(90, 18, "R");

export const KINDS = {
  strip: {
    name: "Glued strip",
    keys: ["thickness_mm", "width_mm"],
    others: ["radius_mm", "substrate_tensile_mpa", "substrate_width_mm", "unit_length_mm", "mortar_joint_mm"],
    sketch: block("M10 30h115v40H10z") + reinforcement("M25 28H156", 3) + length(25) + pull(28) + label(138, 43, "t"),
  },
  bar: {
    name: "Bar",
    keys: ["diameter_mm"],
    others: [
      "cover_mm",
      "median_cover_mm",
      "rib_spacing_mm",
      "stirrup_leg_area_mm2",
      "stirrup_spacing_mm",
      "stirrup_legs",
      "stirrup_yield_mpa",
      "bars_enclosed",
    ],
    sketch: embedded(10, 8),
  },
  fibre: { name: "Fibre", keys: ["diameter_mm"], others: [], sketch: embedded(40, 2) },
  other: {
    name: "Groove, yarn, other",
    keys: ["area_mm2", "perimeter_mm"],
    others: ["substrate_tensile_mpa", "groove_depth_mm", "groove_width_mm"],
    sketch: block("M10 22h115v48H10z") + reinforcement("M25 31H156", 11) + length(25) + pull(31),
  },
};
export const SECTION_KEYS = [...new Set(Object.values(KINDS).flatMap(({ keys }) => keys))];

// A key that is present but empty keeps the kind of an unfinished specimen.
export function kindOf(specimen) {
  if ("diameter_mm" in specimen) return specimen.pulls_out === true ? "fibre" : "bar";
  return "area_mm2" in specimen || "perimeter_mm" in specimen ? "other" : "strip";
}

export function asKind(specimen, kind) {
  const kept = Object.entries(specimen).filter(([key]) => !SECTION_KEYS.includes(key));
  const section = KINDS[kind].keys.map((key) => [key, specimen[key] ?? ""]);
  return { ...Object.fromEntries([...kept, ...section]), pulls_out: kind === "fibre" || "" };
}

export const has = (specimen, key) => (specimen[key] ?? "") !== "";
export const needed = (specimen) => ["bond_length_mm", "modulus_mpa", ...KINDS[kindOf(specimen)].keys];
export const lacking = (specimen) => needed(specimen).filter((key) => !has(specimen, key));

// The keys that have a column in the table, and those others that a specimen states.
export const TABLE_KEYS = ["bond_length_mm", "modulus_mpa", ...SECTION_KEYS, "radius_mm"];
export const furtherKeys = (specimen) =>
  Object.keys(specimen).filter((key) =>
    !TABLE_KEYS.includes(key) && has(specimen, key) && specimen[key] !== DEFAULTS[key]
  );

// Of the user's own columns.
export const ownNames = (tests) => [...new Set(tests.flatMap((test) => Object.keys(test.columns ?? {})))];

export function sketchOf(specimen) {
  const kind = kindOf(specimen);
  if (kind !== "strip" || !Number(specimen.radius_mm)) return KINDS[kind];
  return specimen.radius_mm > 0
    ? { name: "Strip on an extrados", sketch: EXTRADOS }
    : { name: "Strip on an intrados", sketch: INTRADOS };
}

export const areaOf = (one) => one.area_mm2 || one.thickness_mm * one.width_mm || (Math.PI * one.diameter_mm ** 2) / 4;

// A strip in a groove is bonded all round.
export function bondedAreaOf(one) {
  const allRound = (one.groove_depth_mm || one.groove_width_mm) && 2 * (one.width_mm + one.thickness_mm);
  return (allRound || one.perimeter_mm || one.width_mm || Math.PI * one.diameter_mm) * one.bond_length_mm;
}

// In N, of a test that is only a peak. One that is given as a bond stress follows the specimen's sizes.
export const statedPeakOf = ({ peak, specimen }) =>
  (peak?.bond_stress_mpa ? peak.bond_stress_mpa * bondedAreaOf(specimen) * (specimen.laps || 1) : peak?.load_n) || null;

// With a perimeter of 1, as for a yarn, the bond stress is a force per length.
export function unitsOf({ perimeter_mm }) {
  return perimeter_mm === 1 ? { stress: "N/mm", energy: "N" } : { stress: "MPa", energy: "N/mm" };
}

// Whether two specimens are the same joint, apart from their bond lengths.
export function differOnlyInLength(one, other) {
  const keys = ["modulus_mpa", ...SECTION_KEYS, "radius_mm", "laps", "pulls_out"];
  // Measured sizes scatter a little about the nominal ones.
  return keys.every((key) => one[key] === other[key] || Math.abs(one[key] / other[key] - 1) < 0.05);
}
