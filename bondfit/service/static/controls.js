// The page's names for the library's keys. Controls and messages both take them from here, so they cannot disagree.

export const LABELS = {
  modulus_mpa: "Modulus E (MPa)",
  bond_length_mm: "Bond length L (mm)",
  thickness_mm: "Thickness t (mm)",
  width_mm: "Width b (mm)",
  diameter_mm: "Diameter d (mm)",
  area_mm2: "Area A (mm²)",
  perimeter_mm: "Bonded perimeter p (mm)",
  radius_mm: "Radius R (mm)",
  friction_angle_deg: "Friction angle (°)",
  residual_friction_angle_deg: "Residual friction angle (°)",
  pulls_out: "Bond shortens as it pulls out",
  free_length_mm: "Free length (mm)",
  machine_compliance_mm_per_kn: "Machine compliance (mm/kN)",
  laps: "Joints sharing the load",
  sides: "Joints adding their slip",
  substrate_stiffness_n: "Substrate EA (N)",
  tensile_strength_mpa: "Tensile strength (MPa)",
  characteristic_tensile_strength_mpa: "Characteristic strength (MPa)",
  yield_mpa: "Yield stress (MPa)",
  hardening_modulus_mpa: "Hardening modulus (MPa)",
  yielded_bond_factor: "Share of bond left after yield",
  modulus_cov: "Uncertainty of E (CoV)",
  thickness_cov: "Uncertainty of t or A (CoV)",
  bond_length_cov: "Uncertainty of L (CoV)",
  free_length_sd_mm: "Uncertainty of stretch (mm)",
  substrate: "Substrate",
  substrate_compressive_mpa: "Substrate, compressive (MPa)",
  substrate_tensile_mpa: "Substrate, tensile (MPa)",
  substrate_width_mm: "Substrate width (mm)",
  unit_length_mm: "Masonry unit (mm)",
  mortar_joint_mm: "Mortar joint (mm)",
  groove_depth_mm: "Groove depth (mm)",
  groove_width_mm: "Groove width (mm)",
  cover_mm: "Least cover (mm)",
  median_cover_mm: "Median cover (mm)",
  rib_spacing_mm: "Clear rib spacing (mm)",
  stirrup_leg_area_mm2: "Stirrup leg (mm²)",
  stirrup_spacing_mm: "Stirrup spacing (mm)",
  stirrup_legs: "Stirrup legs",
  stirrup_yield_mpa: "Stirrup yield (MPa)",
  bars_enclosed: "Bars enclosed",

  load_column: "Load column",
  load_unit: "Load unit",
  slip_column: "Slip column",
  slip_unit: "Slip unit",
  further_gauge: "Average with a gauge",
  free_end_column: "Free-end slip column",
  free_end: "Add a free-end file",
  load_as: "The load is",
  slip_at: "The slip is at",
  strain_columns: "Strain columns",
  strain_positions: "Gauge positions (mm)",
  strain_unit: "Strain unit",
  decimal: "Decimal mark",
  sheet: "Sheet",
  block: "Test in the file",
  block_all: "Add each as a test",
  range: "The part to fit",
  exclude: "Leave out",

  law: "Law family",
  model: "Model",
  ended: "The record ends",
  strains: "Strain gauges",
  unevenness: "Unevenness (CoV)",
  fit_compliance: "Fit the machine's compliance",
  exact_specimen: "The specimen is exactly as stated",
  no_clean: "Keep offsets, spikes and loops",
  no_refine: "Skip the refinement",
  load_n: "Load to anchor (N)",
  normal_stiffness_mpa_per_mm: "Normal stiffness (MPa/mm)",
  normal_strength_mpa: "Normal strength (MPa)",
  normal_energy_n_per_mm: "Energy in opening (N/mm)",
  element_length_mm: "Springs' spacing (mm)",
};

const same = (...values) => values.map((value) => [value, value]);

export const CHOICES = {
  law: [["auto", "Best of all"], ...same("bilinear", "trilinear", "quadrilinear", "exponential", "exponential-friction", "fib"), [
    "multilinear",
    "free-form",
  ]],
  ended: [["failure", "in failure"], ["stopped", "by a stop"], ["rupture", "in rupture"]],
  strains: [["check", "check the fit"], ["fit", "join the fit"]],
  load_as: [["force", "Force"], ["bond-stress", "Mean bond stress"], ["bond-flow", "Mean bond flow"], [
    "axial-stress",
    "Axial stress",
  ], ["strain", "Strain"]],
  slip_at: [["loaded-end", "The loaded end"], ["free-end", "The free end"]],
  decimal: [["point", "Point"], ["comma", "Comma"]],
  load_unit: same("N", "kN", "daN", "cN", "mN", "MN", "µN", "lbf", "kip", "ozf", "gf", "kgf", "tf"),
  slip_unit: [...same("mm"), ["um", "µm"], ...same("cm", "m", "in", "mil", "ft")],
  strain_unit: same("microstrain", "‰", "%", "mm/mm"),
  substrate: same("masonry", "concrete"),
  pulls_out: [["false", "No"], ["true", "Yes"]],
};

export const textOf = (key, value) => CHOICES[key]?.find(([own]) => own === value)?.[1];

// A law's quantities: name, symbol, subscript, and which unit.
export const QUANTITIES = {
  tau_m: ["Strength", "τ", "m", "stress"],
  tau_r: ["Residual stress", "τ", "r", "stress"],
  s_e: ["Elastic slip", "s", "e", "mm"],
  s_p: ["End of plateau", "s", "p", "mm"],
  s_s: ["End of softening", "s", "s", "mm"],
  s_m: ["Slip at strength", "s", "m", "mm"],
  s_1: ["Slip at strength", "s", "1", "mm"],
  s_2: ["End of plateau", "s", "2", "mm"],
  s_3: ["End of softening", "s", "3", "mm"],
  alpha: ["Exponent", "α", "", ""],
  peak_stress_mpa: ["Peak stress", "τ", "max", "stress"],
  fracture_energy_n_per_mm: ["Fracture energy", "G", "f", "energy"],
  effective_length_mm: ["Effective length", "L", "eff", "mm"],
  machine_compliance_mm_per_kn: ["Machine compliance", "", "", "mm/kN"],
  peak_ratio: ["Peak, measured over law", "", "", ""],
};

const PHRASES = [
  [/\bmultilinear law/g, "free-form law"],
  [/Several slip columns, as in 3,4, are averaged/g, `To average several, use “${LABELS.further_gauge}”`],
  [/ \(in a campaign: [^)]*\)/g, ""],
  [/ with inspect\b/g, " under “Columns”"],
  [/use fit-points/g, "use the command bondfit fit-points"],
  [/or fit each with --block all/g, `or press “${LABELS.block_all}”`],
  [/Leave out (?=--(no-|fit-|exact-))/g, "Untick "],
];
// Text in quotes is the user's own, such as a column's heading.
const NAMES =
  /(?<!\w)'[^']*'|(\b[Gg]ive |\b[Tt]ry )?(?<![\w-])--([a-z][a-z-]*)( [\w-]+)?|(?<![\w./\\-])[a-z]+(?:_[a-z0-9]+)+(?![\w-]|\.\w)/g;

// A library's message, with the page's controls in place of flags and keys.
export function reworded(message) {
  const phrased = PHRASES.reduce((text, [phrase, replacement]) => text.replace(phrase, replacement), message);
  return phrased.replace(NAMES, (whole, verb = "", flag, next = "") => {
    const key = flag?.replaceAll("-", "_") ?? whole;
    if (!Object.hasOwn(LABELS, key)) return Object.hasOwn(QUANTITIES, key) ? `“${QUANTITIES[key][0]}”` : whole;
    const value = textOf(key, next.trim());
    if (!value) return `${verb}“${LABELS[key]}”${next}`;
    return verb
      ? `${/^[A-Z]/.test(verb) ? "Set" : "set"} “${LABELS[key]}” to “${value}”`
      : `“${LABELS[key]}” to “${value}”`;
  });
}
