// The table of all series and tests. Rows are updated in place, so typing goes on while fits arrive.

import { LABELS, textOf } from "./controls.js";
import {
  $,
  button,
  counted,
  element,
  isSpan,
  percent,
  setText,
  shown,
  spanShown,
  typedInput,
  whenChanged,
  withInterval,
} from "./dom.js";
import { furtherKeys, has, needed, unitsOf } from "./kinds.js";
import { attempt } from "./notice.js";
import { symbolOf } from "./law.js";
import { spanOf } from "./options.js";
import { GEOMETRY, ownKeys, ownName, paste, takes, valueOf, withValue } from "./pasting.js";
import { peakInput, peakUnit } from "./peaks.js";
import { progressOf } from "./runner.js";
import { peakOf, statusOf } from "./status.js";
import {
  allSeries,
  checkOf,
  editTest,
  files,
  filled,
  fitOf,
  selected,
  set,
  specimenOf,
  subjects,
  work,
} from "./work.js";

const { ResizeObserver } = globalThis;

const FIGURES = { peak_stress_mpa: "stress", fracture_energy_n_per_mm: "energy", effective_length_mm: "mm" };
const ANCHOR = "anchor_capacity_n";
// What a phone has room for. The rest is under "Specimen" and "Law".
const ESSENTIAL = ["use", "name", "status", "bond_length_mm", "peak_stress_mpa"];

// These stay in sight while the other columns scroll beneath them.
const RESULTS = ["peak", "family", ...Object.keys(FIGURES), ANCHOR, "misfit"];

const rows = new Map();
let editable = [];

function cell(tag, key, ...children) {
  const made = element(tag, { className: ownName(key) ? "own" : key }, ...children);
  made.classList.toggle("roomy", !ESSENTIAL.includes(key));
  made.classList.toggle("result", RESULTS.includes(key));
  if (RESULTS.includes(key)) made.style.right = `var(--right-of-${key})`;
  return made;
}

const resultWidths = new ResizeObserver(() => {
  let right = 0;
  for (const key of RESULTS.toReversed()) {
    $("tests").style.setProperty(`--right-of-${key}`, `${right}px`);
    right += $("tests").tHead.querySelector(`.${key}`)?.getBoundingClientRect().width ?? 0;
  }
  $("table-frame").style.setProperty("--results", `${right}px`);
});

function inputFor(name, key) {
  const properties = {
    ariaLabel: `${ownName(key) ?? LABELS[key]} of ${name}`,
    inputMode: key in GEOMETRY ? "decimal" : "text",
  };
  const input = typedInput(properties, (text) => editTest(name, (test) => withValue(test, key, text)));
  input.onpaste = (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    input.revert();
    attempt(() => paste(text, name, editable.slice(editable.indexOf(key))));
  };
  return input;
}

function newRow({ id, name, title, test }, keys) {
  const contents = { name: button(title, null), status: element("span") };
  if (test) {
    contents.use = element("input", { type: "checkbox", ariaLabel: `Use ${name}` });
    contents.use.onchange = () => editTest(name, () => ({ excluded: !contents.use.checked }));
    for (const key of editable) contents[key] = inputFor(name, key);
    if (test.peak) contents.peak = peakInput({ ariaLabel: `Peak of ${name}` }, () => name);
  }
  contents.name.title = title;
  const cells = Object.fromEntries(
    keys.map((key) => [key, cell(key === "name" ? "th" : "td", key, contents[key] ?? null)]),
  );
  cells.name.scope = "row";
  cells.modulus_mpa.append(contents.fitted = element("small", { className: "found" }));
  const row = element("tr", {}, ...Object.values(cells));
  const select = (event) => event.target !== contents.use && work.selected !== id && set({ selected: id });
  row.addEventListener("click", select);
  row.addEventListener("focusin", (event) => event.target.tagName === "INPUT" && select(event));
  return { row, cells, contents };
}

const stated = ([key, value]) => `${LABELS[key]}: ${textOf(key, String(value)) ?? value}`;

// What acts on a test's fit and has no column.
const furtherOf = ({ specimen, reading, ended, strains, free_end, range_mm, exclude_mm, peak }) => [
  ...furtherKeys(specimen).filter((key) => !(key in GEOMETRY)).map((key) => stated([key, specimen[key]])),
  ...Object.entries(
    filled({ ...reading, block: null, ended, strains, ...peak?.points, bond_stress_mpa: peak?.bond_stress_mpa }),
  ).map(stated),
  ...(free_end ? [`Free end: ${files.get(free_end).name}`] : []),
  ...(range_mm.some((end) => end !== null) ? [`Fitted from ${spanOf(range_mm)} (mm)`] : []),
  ...exclude_mm.map((ends) => `${spanOf(ends)} mm left out`),
];

function showInputs({ cells, contents }, test) {
  contents.use.checked = !test.excluded;
  for (const key of editable) {
    contents[key].show(valueOf(test, key));
    contents[key].hidden = !takes(test.specimen, key);
    contents[key].required = needed(test.specimen).includes(key);
    contents[key].ariaInvalid = String(Boolean(checkOf(test)?.keys.includes(key)));
  }
  setText(cells.also, cells.also.title = furtherOf(test).join("; "));
}

function showRow(parts, subject, { isSelected, units, newtons, outliers }) {
  const { row, cells, contents } = parts;
  const [fit, status] = [fitOf(subject), statusOf(subject, progressOf(subject))];
  const law = fit?.law ? fit : null;
  const odd = subject.test && outliers.includes(subject.name) && status.look !== "poor";
  row.className = [
    subject.test ? "" : "of-series",
    subject.test?.excluded ? "excluded" : "",
    isSelected ? "selected" : "",
  ].join(" ");
  contents.name.ariaCurrent = String(isSelected);
  // Tab leaves the table from the selected row. Passing through the others would select each in turn.
  for (const control of row.querySelectorAll("input, button")) control.tabIndex = isSelected ? 0 : -1;
  setText(contents.name, subject.title);
  contents.status.className = `state ${odd ? "warned" : status.look}`;
  setText(
    contents.status,
    odd ? "Outlier" : status.look === "warned" ? counted(status.warnings.length, "warning") : status.label,
  );
  if (subject.test) showInputs(parts, subject.test);
  else {
    const [used, all] = [law?.members.length, subject.members.length];
    setText(cells.series, `${used < all ? `${used} of ` : ""}${counted(all, "test")}`);
  }
  const peak = subject.test && peakOf(subject.test);
  if (contents.peak) contents.peak.showPeak(subject.test, newtons);
  else setText(cells.peak, peak ? `${law?.limited_by ? "≥\u00a0" : ""}${shown(peak / newtons)}` : "");
  cells.peak.title = law?.limited_by ? `A lower bound on the bond's peak: ${law.limited_by}` : "";
  const change = Math.round(100 * ((law?.setup?.stiffness_ratio ?? 1) - 1));
  setText(contents.fitted, change ? `${change > 0 ? "+" : "−"}${Math.abs(change)}\u00a0%` : "");
  contents.fitted.title = change ? `The fit takes ${shown(specimenOf(law).modulus_mpa, 3)} MPa` : "";
  setText(cells.family, law ? textOf("law", law.law.family) ?? law.law.family : "");
  setText(cells.misfit, law?.check ? percent(law.check.nrmse) : "");
  for (const [key, kind] of Object.entries(FIGURES)) {
    const unit = law && unitsOf(specimenOf(law))[kind];
    const figure = { value: law?.[key], interval: law?.intervals[key], isOpen: law?.undetermined.includes(key) };
    showFigure(cells[key], figure, unit === units[kind] ? "" : ` ${unit}`, kind !== "mm");
  }
  if (!cells[ANCHOR]) return;
  showFigure(cells[ANCHOR], {
    value: law?.anchor ? law.anchor.capacity_n / newtons : undefined,
    interval: law?.intervals[ANCHOR]?.map((end) => end / newtons),
    isOpen: law?.undetermined.includes(ANCHOR),
  });
}

function showFigure(target, { value, interval, isOpen }, unit = "", showsInterval = true) {
  const text = value === undefined ? "" : `${isOpen ? `(${shown(value, 3)})` : shown(value, 3)}${unit}`;
  const parts = showsInterval ? withInterval(text, interval) : [text];
  const written = parts.map((part) => part.textContent ?? part).join("");
  if (target.textContent !== written) target.replaceChildren(...parts);
  target.title = isOpen ? "Not determined" : isSpan(interval) ? `90 %: ${spanShown(interval)}` : "";
}

function headings(units, force) {
  const hasAnchors = work.tests.some(({ specimen }) => specimen.free_end_anchor);
  const unit = (text) => element("small", {}, text);
  return {
    use: ["Use"],
    name: ["Test"],
    status: ["Status"],
    series: ["Series"],
    ...Object.fromEntries(
      editable.slice(1).map((
        key,
      ) => [
        key,
        ownName(key)
          ? ownName(key).split(/(?<=_)/).flatMap((word) => [word, element("wbr")])
          : [element("abbr", { title: LABELS[key] }, GEOMETRY[key][0]), unit(GEOMETRY[key][1])],
      ]),
    ),
    also: ["Also"],
    peak: ["Peak", unit(force)],
    family: ["Law"],
    ...Object.fromEntries(
      Object.entries(FIGURES).map((
        [key, kind],
      ) => [key, [symbolOf(key), unit(kind === "mm" ? kind : `${units[kind]}, 90 %`)]]),
    ),
    ...(hasAnchors && { [ANCHOR]: ["Anchor", unit(`${force}, 90 %`)] }),
    misfit: ["Misfit"],
  };
}

export function showTable() {
  const geometry = Object.keys(GEOMETRY).filter((key) =>
    work.tests.some(({ specimen }) => needed(specimen).includes(key) || has(specimen, key))
  );
  editable = ["series", ...geometry, ...ownKeys()];
  $("tests").classList.toggle("with-also", work.tests.some((test) => furtherOf(test).length));
  const units = unitsOf(work.tests[0].specimen);
  const [force, newtons] = peakUnit();
  const columns = headings(units, force);
  const { tHead, tBodies: [body] } = $("tests");
  whenChanged("columns of the table", [Object.keys(columns).join()], () => rows.clear());
  whenChanged("headings", [Object.keys(columns).join(), units.stress, force], () => {
    tHead.replaceChildren(
      element(
        "tr",
        {},
        ...Object.entries(columns).map(([key, parts]) => Object.assign(cell("th", key, ...parts), { scope: "col" })),
      ),
    );
    resultWidths.disconnect();
    for (const heading of tHead.querySelectorAll(".result")) resultWidths.observe(heading);
  });
  const [chosen, outliers] = [selected().id, allSeries().flatMap((series) => fitOf(series)?.outliers ?? [])];
  // In full, since its column may be narrow.
  const further = selected().test ? furtherOf(selected().test) : [];
  setText($("also"), further.length ? `Also for ${selected().name}: ${further.join("; ")}` : "");
  const wanted = subjects().map((subject) => {
    const isOutdated = Boolean(rows.get(subject.id)?.contents.peak) !== Boolean(subject.test?.peak);
    if (!rows.has(subject.id) || isOutdated) rows.set(subject.id, newRow(subject, Object.keys(columns)));
    showRow(rows.get(subject.id), subject, { isSelected: subject.id === chosen, units, newtons, outliers });
    return rows.get(subject.id).row;
  });
  for (const row of [...body.rows]) if (!wanted.includes(row)) row.remove();
  wanted.forEach((row, place) => body.rows[place] === row || body.insertBefore(row, body.rows[place] ?? null));
  whenChanged("selected row", [chosen], () => {
    const [frame, { offsetTop, offsetHeight }] = [$("table-frame"), rows.get(chosen).row];
    frame.scrollTop = Math.max(
      Math.min(frame.scrollTop, offsetTop - tHead.offsetHeight),
      offsetTop + offsetHeight - frame.clientHeight,
    );
  });
}

// Up, down and Enter move within a column, as in a spreadsheet.
$("tests").onkeydown = (event) => {
  const from = event.target.closest("tbody :is(td, th)");
  const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.target.type === "text" ? 1 : 0 }[event.key];
  if (!from || !step) return;
  const all = [...$("tests").tBodies[0].rows].map((row) =>
    row.cells[from.cellIndex].querySelector(":is(input, button):not([hidden])")
  ).filter(Boolean);
  const next = all[all.indexOf(event.target) + step];
  if (!next) return;
  event.preventDefault();
  next.focus();
  if (next.type === "text") next.select();
  else next.closest("tr").click();
};
