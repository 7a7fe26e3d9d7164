// The kinds of specimen, with their keys.

import { DEFAULTS } from "./described.js";

export const KINDS = {
  strip: {
    name: "Glued strip",
    keys: ["thickness_mm", "width_mm"],
    others: ["radius_mm", "substrate_tensile_mpa", "substrate_width_mm", "unit_length_mm", "mortar_joint_mm"],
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
  },
  fibre: { name: "Fibre", keys: ["diameter_mm"], others: [] },
  other: {
    name: "Groove, yarn, other",
    keys: ["area_mm2", "perimeter_mm"],
    others: ["substrate_tensile_mpa", "groove_depth_mm", "groove_width_mm"],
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

// The two ways to state a mismatch strain.
export const MISMATCHES = {
  heat: { name: "Heat", keys: ["temperature_change_k", "expansion_per_k", "substrate_expansion_per_k"] },
  strain: { name: "A strain", keys: ["mismatch_strain"] },
};
export const MISMATCH_KEYS = Object.values(MISMATCHES).flatMap(({ keys }) => keys);

// Likewise, an empty key keeps the way.
export const mismatchOf = (specimen) => Object.keys(MISMATCHES).find((way) => MISMATCHES[way].keys[0] in specimen);

export function withMismatch(specimen, way) {
  const kept = Object.entries(specimen).filter(([key]) => !MISMATCH_KEYS.includes(key));
  return Object.fromEntries([...kept, ...(MISMATCHES[way]?.keys ?? []).map((key) => [key, specimen[key] ?? ""])]);
}

export const has = (specimen, key) => (specimen[key] ?? "") !== "";
export const needed = (specimen) => [
  "bond_length_mm",
  "modulus_mpa",
  ...KINDS[kindOf(specimen)].keys,
  ...(specimen.substrate_loading === "pull-pull" ? ["substrate_stiffness_n"] : []),
  ...(MISMATCHES[mismatchOf(specimen)]?.keys ?? []),
];
export const lacking = (specimen) => needed(specimen).filter((key) => !has(specimen, key));

// The keys that have a column in the table, and those others that a specimen states.
export const TABLE_KEYS = ["bond_length_mm", "modulus_mpa", ...SECTION_KEYS, "radius_mm"];
export const furtherKeys = (specimen) =>
  Object.keys(specimen).filter((key) =>
    !TABLE_KEYS.includes(key) && has(specimen, key) && specimen[key] !== (DEFAULTS[key] ?? false)
  );

// Of the user's own columns.
export const ownNames = (tests) => [...new Set(tests.flatMap((test) => Object.keys(test.columns ?? {})))];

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

const endsOf = (one) => [
  one.substrate_loading === "pull-pull" ? one.substrate_stiffness_n : 0,
  one.mismatch_strain || (one.expansion_per_k - one.substrate_expansion_per_k) * one.temperature_change_k || 0,
  Boolean(one.free_end_anchor),
];

// Whether two specimens are the same joint, apart from their bond lengths.
export function differOnlyInLength(one, other) {
  const keys = ["modulus_mpa", ...SECTION_KEYS, "radius_mm", "laps", "pulls_out"];
  // Measured sizes scatter a little about the nominal ones.
  const areAlike = (own, others) => own === others || Math.abs(own / others - 1) < 0.05;
  const otherEnds = endsOf(other);
  return keys.every((key) => areAlike(one[key], other[key])) &&
    endsOf(one).every((value, place) => areAlike(value, otherEnds[place]));
}
