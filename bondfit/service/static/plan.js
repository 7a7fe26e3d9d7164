// Comparing campaigns before any test is made.

import { answerTo, askAgain, requestKey } from "./answers.js";
import { CHOICES, LABELS, reworded } from "./controls.js";
import { $, choice, element, fillList, fillTable, labelled, numberOrText, setText, whenChanged } from "./dom.js";
import { furtherKeys, has, SECTION_KEYS } from "./kinds.js";
import { numberFor } from "./views.js";
import { announce, filled, fitOf, selected, set, work } from "./work.js";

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
  "substrate_loading",
  "substrate_stiffness_n",
  "mismatch_strain",
];
const expected = choice({ id: "planned-law" }, () => keep("law", expected.value));
let controls = {};
// A plan is slow, so it is made only for the values with which its button was pressed.
let startedKey = null;

const specimenText = () => JSON.stringify(Object.entries(filled(selected()?.members[0].specimen ?? {})).sort());

// What was typed is part of the work, and holds for as long as the specimen that it started from is selected.
const kept = (key) => (work.views.planned_from === specimenText() ? work.views[`planned_${key}`] : undefined);

function keep(key, text) {
  const isStale = (name) => name.startsWith("planned_") && work.views.planned_from !== specimenText();
  const views = Object.fromEntries(Object.entries(work.views).filter(([name]) => !isStale(name)));
  // A space stands for an emptied field, since an empty view is dropped.
  set({ views: { ...views, planned_from: specimenText(), [`planned_${key}`]: text || " " } });
}

function controlFor(key, value = "") {
  const id = `planned-${key}`;
  if (!CHOICES[key]) {
    return element("input", {
      id,
      value,
      inputMode: "decimal",
      autocomplete: "off",
      oninput: ({ target }) => keep(key, target.value),
    });
  }
  const select = choice({ id }, (text) => keep(key, text));
  select.show(value, [["", "Not given"], ...CHOICES[key]]);
  return select;
}

// The fields are in the page only while they show, since they repeat the labels of the specimen's.
$("plan").onclick = () => {
  const subject = selected();
  const specimen = subject?.members[0].specimen;
  const values = { specimens: 6, ...specimen };
  const keys = [...KEYS, ...furtherKeys(specimen ?? {}), ...(has(values, "radius_mm") ? ["radius_mm"] : [])];
  controls = Object.fromEntries(keys.map((key) => [key, controlFor(key, kept(key)?.trim() ?? values[key])]));
  $("plan-fields").replaceChildren(
    ...Object.entries(controls).map(([key, control]) => labelled(LABELS[key], control)),
    labelled("Expected law", expected),
  );
  const own = subject && fitOf(subject)?.law ? [["fitted", `That of ${subject.title}`]] : [];
  expected.show(kept("law")?.trim() === "" ? "" : own[0]?.[0], [["", "A published one"], ...own]);
  $("plan-dialog").showModal();
  announce();
};
$("plan-dialog").onclose = () => $("plan-fields").replaceChildren();

// With the `problem` of the values as they are typed, if any, and the `keys` that it concerns.
function checkedRequest() {
  const typed = Object.entries(controls).map(([key, { value }]) => [key, CHOICES[key] ? value : numberOrText(value)]);
  const { specimens, ...specimen } = filled(Object.fromEntries(typed));
  const request = filled({ specimen, specimens, law: expected.value && fitOf(selected())?.law });
  try {
    numberFor("specimens", controls.specimens.value);
  } catch (error) {
    return { request, problem: error.message, keys: ["specimens"] };
  }
  const check = answerTo("check-specimen", { specimen, whole: false });
  const problem = check.problem ?? (check.value?.problem && reworded(check.value.problem));
  return { request, problem, keys: check.value?.keys ?? [], isChecked: Boolean(check.value) };
}

function showFound({ recommended, designs, rows, law_source, note, warnings }) {
  const best = designs.find(({ name }) => name === recommended);
  fillTable($("plan-table"), Object.keys(rows[0]), rows.map((row) => Object.values(row).map(String)));
  Object.assign($("plan-table").rows[designs.indexOf(best) + 1], { className: "recommended", ariaCurrent: "true" });
  const gauges = designs.at(-1).gauge_positions_mm.join(", ");
  fillList($("plan-notes"), [
    ...(gauges ? [`Strain gauges go on the long joints, at ${gauges} mm from the loaded end.`] : []),
    `Expected law: ${law_source}. ${note}`,
    ...warnings.map(reworded),
  ]);
}

function recommendation({ recommended, designs }) {
  const { replicates, bond_lengths_mm, plain_twins } = designs.find(({ name }) => name === recommended);
  const twins = (place) => (plain_twins?.[place] ? ` (${plain_twins[place]} without the anchor)` : "");
  const joints = replicates.map((count, place) => `${count} of ${bond_lengths_mm[place]} mm${twins(place)}`);
  return `Recommended: ${recommended}. Test ${new Intl.ListFormat("en-GB").format(joints)}.`;
}

$("plan-start").onclick = () => {
  startedKey = requestKey("plan", checkedRequest().request);
  askAgain();
};

export function showPlan() {
  if (!$("plan-dialog").open) return;
  const { request, problem, keys, isChecked } = checkedRequest();
  const isStarted = isChecked && !problem && startedKey === requestKey("plan", request);
  const answer = isStarted ? answerTo("plan", request) : { problem: problem ?? "" };
  for (const [key, control] of Object.entries(controls)) control.ariaInvalid = String(keys.includes(key));
  const otherwise = answer.problem ?? "Simulating campaigns, for up to a minute…";
  setText($("plan-answer"), answer.value ? recommendation(answer.value) : otherwise);
  $("plan-found").hidden = !answer.value;
  if (answer.value) whenChanged("plan", [answer], () => showFound(answer.value));
}
