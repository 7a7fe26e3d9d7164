// The selected test's specimen.

import { CHOICES, LABELS } from "./controls.js";
import { DEFAULTS, USUAL } from "./described.js";
import {
  $,
  choice,
  counted,
  element,
  folded,
  labelled,
  numberOrText,
  setText,
  typedInput,
  whenChanged,
} from "./dom.js";
import {
  asKind,
  furtherKeys,
  has,
  kindOf,
  KINDS,
  MISMATCH_KEYS,
  MISMATCHES,
  mismatchOf,
  needed,
  SECTION_KEYS,
  withMismatch,
} from "./kinds.js";
import { notify } from "./notice.js";
import { ownKeys, ownName, valueOf, withValue } from "./pasting.js";
import { peakInput, peakUnit } from "./peaks.js";
import { sketchOf } from "./sketch.js";
import { peakOf } from "./status.js";
import { checkOf, edit, editTest, editTests, selected, work } from "./work.js";

const ANGLES = ["friction_angle_deg", "residual_friction_angle_deg"];
const OF_SOME_KINDS = [...new Set(Object.values(KINDS).flatMap(({ others }) => others))];
const MAIN = ["bond_length_mm", "modulus_mpa", ...SECTION_KEYS, "radius_mm", ...ANGLES];
const UNCERTAINTY = "How well you know these values";
const NOTES = {
  [UNCERTAINTY]: "Standard deviations: a CoV of 0.02 is 2 %, and 0 is exact. An empty field takes an ordinary " +
    "laboratory's value. The stretch is any that is recorded as slip, as a length of bare reinforcement.",
};
const GROUPS = {
  "Yield and rupture": [
    "yield_mpa",
    "hardening_modulus_mpa",
    "yielded_bond_factor",
    "tensile_strength_mpa",
    "characteristic_tensile_strength_mpa",
  ],
  "Test set-up": [
    "free_length_mm",
    "machine_compliance_mm_per_kn",
    "laps",
    "sides",
    "pulls_out",
  ],
  [UNCERTAINTY]: Object.keys(USUAL),
  "Substrate and masonry": [
    "substrate",
    "substrate_compressive_mpa",
    ...OF_SOME_KINDS.filter((key) => key !== "radius_mm"),
  ],
};
const SIGNED = ["radius_mm", ...MISMATCH_KEYS];
const HINTS = {
  radius_mm: "Flat",
  expansion_per_k: "As in 3e-7",
  substrate_expansion_per_k: "As in 1e-5",
  mismatch_strain: "As in -5e-4",
  ...DEFAULTS,
  ...USUAL,
};

const change = (fields) => editTest(selected().name, fields);
const setKey = (key, value) => change(({ specimen }) => ({ specimen: { ...specimen, [key]: value } }));
const [controls, groups] = [{}, {}];

function field(key) {
  controls[key] = CHOICES[key]
    ? choice({ id: key }, (value) => setKey(key, { true: true, false: false }[value] ?? value))
    : typedInput(
      { id: key, inputMode: SIGNED.includes(key) ? "text" : "decimal", placeholder: HINTS[key] ?? "" },
      (text) => setKey(key, numberOrText(text)),
    );
  return labelled(LABELS[key], controls[key]);
}

const kind = choice({ id: "kind" }, (value) => change(({ specimen }) => ({ specimen: asKind(specimen, value) })));
const mismatch = choice(
  { id: "mismatch" },
  (way) => change(({ specimen }) => ({ specimen: withMismatch(specimen, way) })),
);
const series = typedInput(
  { id: "series", maxLength: 100, placeholder: "None" },
  (text) => change((test) => withValue(test, "series", text)),
);

const peak = peakInput({ id: "peak" }, () => selected().name);

$("kind-fields").append(labelled("Kind", kind), labelled("Series", series), labelled("Peak", peak));
$("end-fields").append(
  field("substrate_loading"),
  labelled("Heat or prestress", mismatch),
  field("free_end_anchor"),
);
$("specimen-fields").append(
  element("div", { className: "fields" }, ...[...MAIN, "substrate_stiffness_n", ...MISMATCH_KEYS].map(field)),
  element("p", { className: "quiet", id: "set-up-note" }),
  element(
    "p",
    { className: "quiet", id: "radius-note" },
    "The radius is positive on an extrados, and negative on an intrados.",
  ),
  ...Object.entries(GROUPS).map(([title, keys]) => {
    const group = folded(title, ...keys.map(field));
    groups[title] = group;
    group.append(element("p", { className: "quiet" }, NOTES[title] ?? ""));
    return group;
  }),
);

function copyTo(isTarget) {
  const { test: source } = selected();
  const targets = work.tests.filter((test) => test !== source && isTarget(test, source));
  const replaced = Object.keys(controls).filter((key) =>
    key !== "bond_length_mm" &&
    targets.some(({ specimen }) => has(specimen, key) && specimen[key] !== source.specimen[key])
  );
  editTests((test) =>
    targets.includes(test) && { specimen: { ...source.specimen, bond_length_mm: test.specimen.bond_length_mm ?? "" } }
  );
  const lost = replaced.length
    ? ` This replaced their own values of ${
      replaced.map((key) => `“${LABELS[key]}”`).join(", ")
    }; “Undo” brings them back.`
    : "";
  notify(`Copied the specimen to ${counted(targets.length, "test")}. Each keeps its bond length.${lost}`);
}

$("copy-to-all").onclick = () => copyTo(() => true);
$("copy-to-series").onclick = () =>
  copyTo((test, source) => test.series?.toLowerCase() === source.series.toLowerCase());
$("series-to-all").onclick = () => editTests(() => ({ series: selected().test.series }));
$("remove").onclick = () => {
  const { test } = selected();
  edit({ tests: work.tests.filter((one) => one !== test) });
  if (work.tests.length) notify(`Removed ${test.name}. “Undo” brings it back.`);
  queueMicrotask(() => $(work.tests.length ? "undo" : "welcome-undo").focus());
};

// The table has no room for these on a phone.
function showOwnColumns(test) {
  const [keys, fields] = [ownKeys(), $("own-fields")];
  const field = (key, place) =>
    labelled(ownName(key), typedInput({ id: `own-${place}` }, (text) => change((one) => withValue(one, key, text))));
  whenChanged("own fields", keys, () => fields.replaceChildren(...keys.map(field)));
  keys.forEach((key, place) => fields.children[place].control.show(valueOf(test, key)));
}

function setUpNote(specimen) {
  return [
    specimen.substrate_loading === "pull-pull" &&
    "The substrate's EA is its modulus times the area of one joint's share: half the plate of a double strap.",
    mismatchOf(specimen) === "heat" && "The temperature change counts from bonding, and is negative for cold.",
    mismatchOf(specimen) === "strain" && "The mismatch is the reinforcement's free strain less the substrate's.",
    specimen.free_end_anchor === true && "The anchor's law is fitted with the bond.",
  ].filter(Boolean).join(" ");
}

export function showSpecimen({ test }) {
  showOwnColumns(test);
  const { specimen } = test;
  const applies = (key) => {
    if (ANGLES.includes(key)) return has(specimen, "radius_mm") || furtherKeys(specimen).includes(key);
    if (![...SECTION_KEYS, ...OF_SOME_KINDS, ...MISMATCH_KEYS].includes(key)) return true;
    return has(specimen, key) || needed(specimen).includes(key) || KINDS[kindOf(specimen)].others.includes(key);
  };
  kind.show(kindOf(specimen), Object.entries(KINDS).map(([key, { name }]) => [key, name]));
  mismatch.show(mismatchOf(specimen), [
    ["", "None"],
    ...Object.entries(MISMATCHES).map(([way, { name }]) => [way, name]),
  ]);
  setText($("set-up-note"), setUpNote(specimen));
  series.show(test.series);
  peak.parentNode.hidden = !test.peak && !peakOf(test);
  peak.readOnly = !test.peak;
  setText(peak.previousSibling, `Peak (${peakUnit()[0]})`);
  peak.showPeak(test, peakUnit()[1]);
  for (const [key, control] of Object.entries(controls)) {
    if (["pulls_out", "free_end_anchor"].includes(key)) control.show(specimen[key] || false, CHOICES[key]);
    else control.show(specimen[key], [["", "Not given"], ...(CHOICES[key] ?? [])]);
    control.required = needed(specimen).includes(key);
    if (key === "substrate_stiffness_n") control.placeholder = control.required ? "" : "Rigid";
    control.ariaInvalid = String(Boolean(checkOf(test)?.keys.includes(key)));
    if (control.ariaInvalid === "true" && control.closest("details")) control.closest("details").open = true;
    control.parentNode.hidden = !applies(key);
  }
  for (const [title, keys] of Object.entries(GROUPS)) {
    const given = furtherKeys(specimen).filter((key) => keys.includes(key)).length;
    setText(groups[title].firstChild, given ? `${title} (${given} given)` : title);
  }
  $("series-to-all").hidden = !test.series || work.tests.every((one) => one.series === test.series);
  $("radius-note").hidden = !applies("radius_mm");
  $("copy-row").hidden = work.tests.length < 2;
  $("copy-to-series").hidden = !test.series;
  const { name, sketch } = sketchOf(specimen);
  whenChanged("sketch", [sketch], () => {
    $("sketch").innerHTML = sketch; // never holds a user's text
    $("sketch").ariaLabel = `Sketch: ${name}`;
  });
}
