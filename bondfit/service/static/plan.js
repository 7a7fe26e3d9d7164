// Comparing campaigns before any test is made.

import { ask } from "./api.js";
import { CHOICES, LABELS, reworded } from "./controls.js";
import { $, choice, element, fillList, fillTable, labelled, setText, typedNumber, whenChanged } from "./dom.js";
import { furtherKeys, has, SECTION_KEYS } from "./kinds.js";
import { filled, fitOf, selected } from "./work.js";

// What the published laws need. The selected specimen's other values join them, so that none acts unseen.
const KEYS = [
  "specimens",
  "modulus_mpa",
  ...SECTION_KEYS,
  "substrate",
  "substrate_compressive_mpa",
  "substrate_tensile_mpa",
  "substrate_width_mm",
  "cover_mm",
  "rib_spacing_mm",
];
const expected = choice({ id: "planned-law" }, () => {});
let controls = {};

function controlFor(key, value = "") {
  const id = `planned-${key}`;
  if (!CHOICES[key]) return element("input", { id, value, inputMode: "decimal", autocomplete: "off" });
  const select = choice({ id }, () => {});
  select.show(value, [["", "Not given"], ...CHOICES[key]]);
  return select;
}

// The fields are in the page only while they show, since they repeat the labels of the specimen's.
$("plan").onclick = () => {
  const subject = selected();
  const specimen = subject?.members[0].specimen;
  whenChanged("specimen to plan", [specimen], () => {
    const values = { specimens: 6, ...specimen };
    const keys = [...KEYS, ...furtherKeys(specimen ?? {}), ...(has(values, "radius_mm") ? ["radius_mm"] : [])];
    controls = Object.fromEntries(keys.map((key) => [key, controlFor(key, values[key])]));
  });
  $("plan-fields").replaceChildren(
    ...Object.entries(controls).map(([key, control]) => labelled(LABELS[key], control)),
    labelled("Expected law", expected),
  );
  const own = subject && fitOf(subject)?.law ? [["fitted", `That of ${subject.title}`]] : [];
  expected.show(own[0]?.[0], [["", "A published one"], ...own]);
  $("plan-dialog").showModal();
};
$("plan-dialog").onclose = () => $("plan-fields").replaceChildren();

async function plan() {
  const typed = Object.entries(controls).map((
    [key, { value }],
  ) => [key, CHOICES[key] ? value : typedNumber(value, LABELS[key])]);
  const { specimens, ...specimen } = filled(Object.fromEntries(typed));
  const found = await ask("plan", filled({ specimen, specimens, law: expected.value && fitOf(selected()).law }));
  fillTable($("plan-table"), Object.keys(found.rows[0]), found.rows.map((row) => Object.values(row).map(String)));
  const gauges = found.designs.at(-1).gauge_positions_mm.join(", ");
  fillList($("plan-notes"), [
    "±: half the series law's 90 % interval. loss: the smallest that two such series would show nine times in ten.",
    `Strain gauges go on the long joints, at ${gauges} mm from the loaded end.`,
    `Expected law: ${found.law_source}. ${found.note}`,
    ...found.warnings.map(reworded),
  ]);
  return `Recommended: ${found.recommended}.`;
}

$("plan-start").onclick = async () => {
  for (const id of ["plan-table", "plan-notes"]) $(id).replaceChildren();
  setText($("plan-answer"), "Simulating campaigns, for up to a minute…");
  $("plan-start").disabled = true;
  setText($("plan-answer"), await plan().catch((error) => reworded(error.message)));
  $("plan-start").disabled = false;
};
