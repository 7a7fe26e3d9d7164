// Comparing campaigns before any test is made.

import { ask } from "./api.js";
import { CHOICES, LABELS, reworded } from "./controls.js";
import { $, choice, element, fillList, fillTable, labelled, setText, typedNumber } from "./dom.js";
import { furtherKeys, SECTION_KEYS } from "./kinds.js";
import { filled, fitOf, selected } from "./work.js";

const KEYS = ["modulus_mpa", ...SECTION_KEYS, "substrate_compressive_mpa", "substrate_tensile_mpa", "specimens"];
const inputs = Object.fromEntries(
  KEYS.map((key) => [key, element("input", { id: `planned-${key}`, inputMode: "decimal", autocomplete: "off" })]),
);
const substrate = choice({ id: "planned-substrate" }, () => {});
const expected = choice({ id: "planned-law" }, () => {});
let further = {};

// The fields are made on first use, since they repeat the labels of the specimen's.
$("plan").onclick = () => {
  const subject = selected();
  const specimen = subject?.members[0].specimen ?? {};
  further = Object.fromEntries(furtherKeys(specimen).map((key) => [key, specimen[key]]));
  $("plan-fields").replaceChildren(
    ...KEYS.map((key) => labelled(LABELS[key], inputs[key])),
    labelled(LABELS.substrate, substrate),
    labelled("Expected law", expected),
  );
  for (const key of KEYS) inputs[key].value ||= { specimens: 6, ...specimen }[key] ?? "";
  substrate.show(substrate.value || specimen.substrate, [["", "Not given"], ...CHOICES.substrate]);
  const own = subject && fitOf(subject)?.law ? [["fitted", `That of ${subject.title}`]] : [];
  expected.show(own[0]?.[0], [["", "A published one"], ...own]);
  $("plan-dialog").showModal();
};
$("plan-dialog").onclose = () => $("plan-fields").replaceChildren();

async function plan() {
  const { specimens, ...typed } = Object.fromEntries(
    KEYS.map((key) => [key, typedNumber(inputs[key].value, LABELS[key])]),
  );
  const specimen = filled({ ...further, ...typed, substrate: substrate.value });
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
