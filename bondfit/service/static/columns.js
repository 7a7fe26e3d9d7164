// Confirming or correcting what was understood of a file, and choosing the part to fit.

import { blockOf, chooseBlock, curvesIn, newcomers, setFreeEnd } from "./adding.js";
import { CHOICES, LABELS, reworded } from "./controls.js";
import {
  $,
  choice,
  counted,
  element,
  fillList,
  folded,
  labelled,
  setText,
  typedInput,
  typedNumber,
  whenChanged,
} from "./dom.js";
import { attempt, notifyToo } from "./notice.js";
import {
  changes,
  editTest,
  editTests,
  files,
  filled,
  fitOf,
  inspectionOf,
  isAwaited,
  selected,
  set,
  work,
} from "./work.js";

const STRESS_UNITS = ["MPa", "GPa", "kPa", "Pa", "psi", "ksi", "kgf/cm2"].map((unit) => [unit, unit]);
const LOAD_UNITS = {
  "bond-stress": STRESS_UNITS,
  "axial-stress": STRESS_UNITS,
  "bond-flow": [["N/mm", "N/mm"], ["kN/mm", "kN/mm"]],
  strain: CHOICES.strain_unit,
};
const TYPED = { strain_columns: "As in 3,4 or 3-12", strain_positions: "From the loaded end", sheet: "Name or number" };
const GROUPS = {
  "The free end, and loads that are not forces": ["free_end_column", "slip_at", "load_as"],
  "Strain gauges": ["strain_columns", "strain_positions", "strain_unit"],
  "The file": ["block", "sheet", "decimal"],
};

// A wrong choice can leave a file unreadable, so its columns are remembered.
const knownColumns = new Map();

function columnsOf(test) {
  const [key, columns] = [[test.file, test.reading.sheet, test.reading.block].join(), inspectionOf(test)?.columns];
  if (columns?.length) knownColumns.set(key, columns);
  return knownColumns.get(key) ?? [];
}

// Files are alike if they have the same headings or, before those can be read, raise the same question.
function layoutOf(test) {
  const headings = columnsOf(test).map(({ number, name, unit }) => [number, name, unit]);
  return JSON.stringify(headings.length ? headings : inspectionOf(test)?.asked?.[0] ?? [test.name]);
}

const sharesFile = (test) => work.tests.some((one) => one !== test && one.file === test.file);

// Tests that share a file may lie side by side in it, each in its own columns.
function likeTests(test) {
  const [layout, load] = [layoutOf(test), inspectionOf(test)?.load_column];
  const isLike = (one) =>
    one.file && layoutOf(one) === layout &&
    (inspectionOf(one)?.load_column === load || !(sharesFile(one) || sharesFile(test)));
  return work.tests.filter((one) => one === test || isLike(one));
}

const OF_A_FILE = ["load_unit", "slip_unit", "load_as", "decimal"];
const inItsFile = (test) => work.tests.filter((one) => one.file === test.file);
const hasHeadings = (test) => columnsOf(test).some(({ name }) => name);

// Without headings nothing shows that a file comes from the same machine, so its like's choices are only offered.
export function choicesOnOffer(test) {
  const isChosen = (one) => Object.keys(filled({ ...one.reading, block: "" })).length;
  const like = !isChosen(test) && inspectionOf(test) && likeTests(test).find(isChosen);
  const take = () => editTest(test.name, ({ reading }) => ({ reading: { ...like.reading, block: reading.block } }));
  return like ? [[`Use the column choices of ${like.name}`, take]] : [];
}

function changeReading(change, key) {
  const { test } = selected();
  const like = likeTests(test);
  const targets = $("alike").checked ? (OF_A_FILE.includes(key) ? like.flatMap(inItsFile) : like) : [test];
  // The sheet tells the tests of one workbook apart.
  const own = (one) => one !== test && sharesFile(one) && { sheet: one.reading.sheet };
  editTests((one) => targets.includes(one) && { reading: filled({ ...change(one.reading, one), ...own(one) }) });
}

function choose(key, value) {
  if (key === "block") chooseBlock(selected().test, value);
  else changeReading((reading) => ({ ...reading, ...(key === "load_as" && { load_unit: "" }), [key]: value }), key);
}

// What the reader had to assume.
export function assumedIn(test) {
  const found = inspectionOf(test);
  const keys = ["load_column", "load_unit", "slip_unit"].filter((key) => found?.assumed?.includes(key));
  const values = Object.fromEntries(keys.map((key) => [key, String(found[key])]));
  return keys.includes("load_column") ? { ...values, slip_column: found.slip_columns.join() } : values;
}

// A list that already shows the right value cannot be chosen from again.
export const confirmAssumed = () => changeReading((reading, test) => ({ ...reading, ...assumedIn(test) }));

// Once a file that came later has been read, it takes the choices on which all earlier files of its kind agree.
changes.addEventListener("change", () => {
  const waiting = work.tests.filter((test) => newcomers.has(test.file));
  if (!waiting.length || !waiting.every((test) => inspectionOf(test) || isAwaited(test.free_end))) return;
  newcomers.clear();
  const tests = work.tests.map((test) => {
    const [first, ...rest] = waiting.includes(test) && hasHeadings(test)
      ? likeTests(test).filter((one) => !waiting.includes(one))
      : [];
    const agreed = Object.entries(filled(first?.reading ?? {})).filter(([key, value]) =>
      key !== "block" && !test.reading[key] && rest.every((one) => one.reading[key] === value)
    );
    return agreed.length ? { ...test, reading: { ...test.reading, ...Object.fromEntries(agreed) } } : test;
  });
  const count = tests.filter((test) => !work.tests.includes(test)).length;
  if (!count) return;
  notifyToo(`${counted(count, "new test")} took the column choices of the files with the same headings.`);
  set({ tests });
});

function gaugesOf(test) {
  return (test.reading.slip_column || inspectionOf(test)?.slip_columns?.join() || "").split(",").filter(Boolean);
}

const controls = {};

function field(key) {
  const commit = (value) => choose(key, value);
  controls[key] = TYPED[key] ? typedInput({ id: key, placeholder: TYPED[key] }, commit) : choice({ id: key }, commit);
  return labelled(LABELS[key], controls[key]);
}

const change = (fields) => editTest(selected().name, fields);
const further = choice(
  { id: "further-gauge" },
  (added) => choose("slip_column", [...gaugesOf(selected().test), added].join()),
);
const ended = choice({ id: "ended" }, (value) => change(() => ({ ended: value || null })));
const strains = choice({ id: "strains" }, (value) => change(() => ({ strains: value || null })));
const ends = ["Fit from (mm)", "Fit to (mm)"].map((label, end) =>
  labelled(
    label,
    typedInput(
      { id: `range-${end}`, inputMode: "decimal", placeholder: end ? "The end" : "The start" },
      (text) => attempt(() => change(({ range_mm }) => ({ range_mm: range_mm.with(end, typedNumber(text, label)) }))),
    ),
  )
);

$("column-fields").append(
  element(
    "div",
    { className: "fields" },
    ...["load_column", "load_unit", "slip_column", "slip_unit"].map(field),
    labelled(LABELS.further_gauge, further),
  ),
  ...Object.entries(GROUPS).map(([title, keys]) => folded(title, ...keys.map(field))),
);
controls.strain_unit.closest(".fields").append(labelled("This test's gauges", strains));
$("range-fields").append(...ends, labelled("This record ends", ended));
$("reset-columns").onclick = () => changeReading(({ block }) => ({ block }));
$("free-end-file").onclick =
  () => (selected().test.free_end ? setFreeEnd(selected().name, null) : $("free-end-picker").click());
$("free-end-picker").onchange = ({ target }) =>
  attempt(() => setFreeEnd(selected().name, target.files[0]).finally(() => (target.value = "")));
$("leave-out").onsubmit = (event) => {
  event.preventDefault();
  attempt(() => {
    leaveOut(typedNumber($("leave-from").value, "Leave out from"), typedNumber($("leave-to").value, "Leave out to"));
    event.target.reset();
  });
};

export function leaveOut(one, other) {
  if (one !== other) {
    change(({ exclude_mm }) => ({ exclude_mm: [...exclude_mm, [Math.min(one, other), Math.max(one, other)]] }));
  }
}

export function showColumns(subject) {
  const { test } = subject;
  const [found, gauges] = [inspectionOf(test) ?? {}, gaugesOf(test)];
  const described = ({ number, group, name, unit }) =>
    [`${number}:`, group, name, unit && `[${unit}]`].filter(Boolean).join(" ");
  const columns = columnsOf(test).map((column) => [String(column.number), described(column)]);
  const offers = {
    load_column: [found.load_column, columns],
    load_unit: [found.load_unit, LOAD_UNITS[test.reading.load_as || found.load_as] ?? CHOICES.load_unit],
    slip_column: [
      gauges.join(),
      gauges.length > 1 ? [...columns, [gauges.join(), `Mean of ${gauges.join(", ")}`]] : columns,
    ],
    slip_unit: [found.slip_unit?.replace("µ", "u")],
    free_end_column: [found.free_end_columns?.join(), columns, "As the headings say"],
    slip_at: [found.slip_at],
    load_as: [found.load_as],
    strain_columns: [found.strain_columns?.join()],
    strain_positions: [found.strain_positions_mm?.join("; ")],
    strain_unit: [null, null, "As the headings say"],
    block: [
      null,
      curvesIn(test).map((one) => [blockOf(one, test), `${one.number}: ${one.name} (${one.rows} rows)`]),
      curvesIn(test).length > 1 ? "Choose" : "The only one",
    ],
    sheet: [],
    decimal: [null, null, "As the numbers show"],
  };
  for (const [key, [detected, options, none = "Choose"]] of Object.entries(offers)) {
    const asked = found.asked?.includes(key) && !test.reading[key];
    controls[key].show(test.reading[key] || detected, [["", none], ...(options ?? CHOICES[key] ?? [])]);
    controls[key].ariaInvalid = String(Boolean(asked));
    if (asked && controls[key].closest("details")) controls[key].closest("details").open = true;
  }
  further.show("", [["", "No other"], ...columns.filter(([key]) => !gauges.includes(key))]);
  ended.show(test.ended, [["", "as for all tests"], ...CHOICES.ended]);
  strains.show(test.strains, [["", "as for all tests"], ...CHOICES.strains]);
  ends.forEach((label, end) => label.control.show(test.range_mm[end]));

  const alike = likeTests(test).length - 1;
  const beside = inItsFile(test).length > 1 ? "units to all tests in the file" : "";
  whenChanged("alike", [test.name], () => ($("alike").checked = true));
  $("alike-choice").hidden = !alike && !beside;
  const reach = [alike && `to ${counted(alike, "other test")} with these columns`, beside];
  setText($("alike-text"), `Apply ${reach.filter(Boolean).join(", and ")}`);
  setText(
    $("free-end-file"),
    test.free_end ? `Remove the free-end file ${files.get(test.free_end).name}` : LABELS.free_end,
  );
  const steps = fitOf(subject)?.cleaning ?? found.repairs;
  fillList(
    $("steps"),
    (steps?.length === 0 ? ["Nothing had to be converted or repaired."] : steps ?? []).map(reworded),
  );
}
