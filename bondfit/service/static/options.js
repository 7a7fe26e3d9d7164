// What is asked of every fit.

import { CHOICES, LABELS, QUANTITIES } from "./controls.js";
import { PARAMETERS } from "./described.js";
import { $, chip, choice, element, labelled, typedInput, typedNumber, whenChanged } from "./dom.js";
import { attempt, notify } from "./notice.js";
import { served } from "./served.js";
import { edit, filled, work } from "./work.js";

export const setOptions = (values) => edit({ options: filled({ ...work.options, ...values }) });

// `group` is "fixed" or "bounds". Null lets the parameter go.
export function limit(group, key, value) {
  const limits = filled({ ...work.options[group], [key]: value });
  setOptions({ [group]: Object.keys(limits).length ? limits : null });
}

function tick(label, key, ticked) {
  const box = element("input", {
    type: "checkbox",
    onchange: () => setOptions({ [key]: box.checked ? ticked : null }),
  });
  box.show = () => (box.checked = work.options[key] === ticked);
  return element("label", { className: "check" }, box, label);
}

// The parameters that are held or bounded, and that this family lacks.
export function limitsLostIn(family) {
  const { fixed, bounds } = work.options;
  return Object.keys({ ...fixed, ...bounds }).filter((key) => PARAMETERS[family]?.includes(key) === false);
}

// The options with another family, and without the limits that it cannot take.
export function optionsFor(family) {
  const without = (limits = {}) => {
    const kept = Object.entries(limits).filter(([key]) => !limitsLostIn(family).includes(key));
    return kept.length ? Object.fromEntries(kept) : null;
  };
  const { fixed, bounds } = work.options;
  return filled({ ...work.options, law: family, fixed: without(fixed), bounds: without(bounds) });
}

function chooseLaw(family) {
  const lost = limitsLostIn(family).map((key) => `“${QUANTITIES[key][0]}”`);
  edit({ options: optionsFor(family) });
  if (lost.length) notify(`This family has no ${lost.join(", ")}, so that is no longer held.`);
}

const law = choice({ id: "law" }, chooseLaw);
const model = choice({ id: "model" }, (value) => setOptions({ model: value === served.models[0].id ? null : value }));
const ended = choice({ id: "all-ended" }, (value) => setOptions({ ended: value }));
const strains = choice({ id: "all-strains" }, (value) => setOptions({ strains: value === "check" ? null : value }));
const unevenness = typedInput(
  { id: "unevenness", inputMode: "decimal", placeholder: "Estimated; 0 is even" },
  (text) => attempt(() => setOptions({ unevenness: typedNumber(text, LABELS.unevenness) })),
);
const ticks = [
  tick(LABELS.exact_specimen, "exact_specimen", true),
  tick(LABELS.fit_compliance, "fit_compliance", true),
  tick(LABELS.no_clean, "clean", false),
  tick(LABELS.no_refine, "refine", false),
];

$("law-choice").append(labelled(LABELS.law, law));
$("options").append(
  element(
    "div",
    { className: "fields" },
    ...Object.entries({ ended, strains, unevenness, model }).map(([key, control]) => labelled(LABELS[key], control)),
  ),
  element("div", { className: "row" }, ...ticks),
);
$("more-options").onclick = () => {
  $("options").hidden = !$("options").hidden;
  $("more-options").ariaExpanded = String(!$("options").hidden);
};

export const spanOf = ([low, high]) => `${low ?? "the start"} to ${high ?? "the end"}`;

// Limits stay in sight, since a fit that they spoil has no table in which to undo them.
function showLimits({ fixed = {}, bounds = {}, range_mm, exclude_mm = [] }) {
  const limitChip = (text, remove) => chip(text, remove, `Remove: ${text}`);
  const name = (key) => QUANTITIES[key]?.[0] ?? key;
  $("held").replaceChildren(
    ...Object.entries(fixed).map(([key, value]) =>
      limitChip(`${name(key)} held at ${value}`, () => limit("fixed", key, null))
    ),
    ...Object.entries(bounds).map(([key, [low, high]]) =>
      limitChip(`${name(key)} within ${low ?? 0} to ${high ?? "∞"}`, () => limit("bounds", key, null))
    ),
    ...(range_mm ? [limitChip(`All fitted from ${spanOf(range_mm)} (mm)`, () => setOptions({ range_mm: null }))] : []),
    ...exclude_mm.map((ends) =>
      limitChip(
        `All without ${spanOf(ends)} (mm)`,
        () => setOptions({ exclude_mm: exclude_mm.filter((one) => one !== ends) }),
      )
    ),
  );
}

export function showOptions() {
  const [{ options }, { models }] = [work, served];
  law.show(options.law ?? "auto", CHOICES.law);
  ended.show(options.ended, [["", "as each shows"], ...CHOICES.ended]);
  strains.show(options.strains ?? "check", CHOICES.strains);
  unevenness.show(options.unevenness);
  model.show(options.model ?? models[0]?.id, models.map(({ id, name }) => [id, name]));
  model.parentNode.hidden = models.length < 2 && !options.model;
  for (const label of ticks) label.control.show();
  const chosen = ["ended", "strains", "unevenness", "model", "exact_specimen", "fit_compliance", "clean", "refine"]
    .filter((key) => key in options).length;
  $("more-options").textContent = chosen ? `Options (${chosen})` : "Options";
  whenChanged("limits", [options], () => showLimits(options));
}
