// Taking in a table of specimens. The server reads it. Where anything is in doubt, a dialog first shows what each column
// stands for and where each row goes.

import { ask, formOf, save } from "./api.js";
import { LABELS, reworded } from "./controls.js";
import { COLUMN_KEYS, TEMPLATES } from "./described.js";
import { $, choice, counted, element, fillList, labelled, setText, typedInput, typedNumber } from "./dom.js";
import { ownNames } from "./kinds.js";
import { attempt } from "./notice.js";
import { correctedBy, matchesOf, peaksFrom, tablesIn, withCampaign, withPeaks, withSpecimens } from "./tables.js";
import { filled } from "./work.js";

const { document } = globalThis;

const KINDS = [
  ["peaks", "A peak load"],
  ["campaign", "A curve's file"],
  ["specimens", "Values for a test that is here"],
];
const OWN = "own";

for (const link of document.querySelectorAll("[data-template]")) {
  const kind = link.dataset.template;
  link.onclick = () => save(new Blob([TEMPLATES[kind]]), `${kind}_template.csv`);
}

export const readTable = (file, asked) => ask("table", formOf([["file", file], ...Object.entries(asked)]));

// Each row with what becomes of it: its `problem`, or else the test that it describes as its `target`, if it is here.
function placed(table, { tests, from }) {
  if (table.kind !== "specimens") return table.rows;
  const first = tests.findIndex(({ name }) => name === from);
  const matches = matchesOf(table, tests, first < 0 ? [] : tests.slice(first));
  return table.rows.map((row, place) => (
    { ...row, target: matches[place].test, problem: row.problem ?? matches[place].problem }
  ));
}

const usable = (table, job) => placed(table, job).filter((row) => row.test && !row.problem);

// A campaign is written for bondfit, and its own columns are meant. Elsewhere they may be values that were not known.
function isInDoubt(table, job) {
  const isNew = ({ key, heading }) => !key && !ownNames(job.tests).includes(heading);
  if (usable(table, job).length < table.rows.length) return true;
  if (table.kind === "campaign") return false;
  if (table.columns.some(isNew) || table.columns.every(({ heading }) => !heading)) return true;
  return table.kind === "peaks" && (tablesIn(job.tests).length > 0 || table.columns.some((one) => !one.is_spelt_out));
}

// What the dialog shows: the `job`, the `table` as last read, what was `asked` for that, and the table to be `corrected`.
let open = null;

function reread(change) {
  const own = open;
  const asked = (own.wanted = { ...own.wanted, ...change });
  $("table-use").disabled = true;
  attempt(async () => {
    const answer = await readTable(own.job.file, asked).then((table) => ({ table, asked }), (error) => ({ error }));
    if (open !== own || own.wanted !== asked) return;
    Object.assign(open, { error: null }, answer);
    open.wanted = open.asked;
    show();
  });
}

// A key stands for one column, so it is taken from any other.
function chooseColumn(column, key, unit) {
  const { stem, units } = COLUMN_KEYS[open.table.kind][key] ?? {};
  const rivals = open.table.columns.filter((one) => one.key === key).map(({ number }) => [number, OWN]);
  const numbers = [column.number, ...rivals.map(([number]) => number)];
  const headings = numbers.map((number) => open.table.columns[number - 1].heading);
  const others = Object.entries(open.wanted.choices ?? {}).filter(([name]) => !headings.includes(name));
  const chosen = units?.length ? `${stem} (${unit ?? units[0]})` : key;
  reread({
    kind: open.table.kind,
    choices: { ...Object.fromEntries([...others, ...rivals]), [column.number]: chosen },
  });
}

function columnHead(column) {
  const { kind, questions } = open.table;
  const [keys, name] = [COLUMN_KEYS[kind], column.heading || `Column ${column.letter}`];
  const isAsked = questions.some(({ columns }) => columns.includes(column.number));
  const meaning = choice(
    { id: `column-${column.number}`, ariaLabel: `${name} is`, ariaInvalid: String(isAsked) },
    (key) => chooseColumn(column, key),
  );
  const offers = [
    [OWN, column.heading ? "My own column" : "Not used"],
    ...Object.entries(keys).map(([key, { label }]) => [key, label]),
  ];
  meaning.show(isAsked ? "" : column.key ?? OWN, isAsked ? [["", "Choose…"], ...offers] : offers);
  if (isAsked) meaning.options[0].disabled = true;
  const units = keys[column.key]?.units ?? [];
  const unit = choice(
    { id: `unit-${column.number}`, ariaLabel: `Unit of ${name}`, hidden: isAsked || !units.length || !column.unit },
    (spelt) => chooseColumn(column, column.key, spelt),
  );
  unit.show(column.unit, units.map((one) => [one, one]));
  return element("th", { scope: "col" }, element("div", {}, name), meaning, unit);
}

function previewRow({ line, cells, bad_columns, problem, target }) {
  const fate = open.table.questions.length ? "" : problem ? "Left out" : target?.name ?? "Used";
  const cell = (text, place) => element("td", { className: bad_columns.includes(place + 1) ? "bad" : "" }, text);
  const head = element(
    "th",
    { scope: "row", className: problem ? "poor" : "good" },
    `${line} `,
    element("span", {}, fate),
  );
  return element("tr", {}, head, ...cells.map(cell));
}

// For the keys that no column gives.
function constantFields() {
  const { asked: { constants = {} }, table } = open;
  const lacking = table.questions.flatMap(({ columns, keys }) => (columns.length ? [] : keys));
  const keys = new Set([...Object.keys(constants), ...lacking.filter((key) => key in COLUMN_KEYS.specimens)]);
  return [...keys].map((key) => {
    const input = typedInput({ id: `constant-${key}`, inputMode: "decimal" }, (text) => {
      try {
        reread({ constants: filled({ ...open.wanted.constants, [key]: typedNumber(text, LABELS[key]) }) });
      } catch (error) {
        fillList($("table-problems"), [error.message]);
      }
    });
    input.show(constants[key]);
    return labelled(`${LABELS[key]}, for all rows`, input);
  });
}

const kind = choice({ id: "table-kind" }, (value) => reread({ kind: value, choices: {} }));
const sheet = typedInput(
  { id: "table-sheet", placeholder: "Name or number" },
  (text) => reread({ sheet: text, choices: {} }),
);
const corrected = choice({ id: "table-corrected" }, (value) => (open.corrected = value));
$("table-fields").prepend(
  labelled("Each row gives", kind),
  labelled("Sheet", sheet),
  labelled("These rows", corrected),
);

const correctedIn = ({ table, job, corrected }) =>
  corrected ?? correctedBy(job.tests, usable(table, job).map(({ test }) => test), job.file.name);

function show() {
  const [{ table, job, asked, error }, focused] = [open, document.activeElement.id];
  const [rows, used] = [placed(table, job), usable(table, job).length];
  const earlier = table.kind === "peaks" ? tablesIn(job.tests) : [];
  const replacing = (name) => [name, `replace the ${counted(peaksFrom(job.tests, name).length, "row")} of ${name}`];
  kind.show(table.kind, KINDS);
  sheet.show(asked.sheet);
  sheet.parentNode.hidden = !/\.(xls|ods)/i.test(job.file.name);
  corrected.show(earlier.length ? correctedIn(open) : "", [["", "are further tests"], ...earlier.map(replacing)]);
  corrected.parentNode.hidden = !earlier.length;
  $("table-constants").replaceChildren(...constantFields());
  $("table-preview").replaceChildren(
    element("thead", {}, element("tr", {}, element("th", {}, "Row"), ...table.columns.map(columnHead))),
    element("tbody", {}, ...rows.map(previewRow)),
  );
  const problems = table.questions.length ? table.questions.map(({ text }) => text) : rows.map((row) => row.problem);
  fillList($("table-problems"), [error?.message, ...problems].filter(Boolean).map(inColumnWords));
  // The lists above the columns already show how each is read.
  const notes = table.questions.length ? [] : table.notes.filter((text) => !text.startsWith("Read "));
  fillList($("table-notes"), notes.map(inColumnWords));
  $("table-use").disabled = !used;
  const part = used && used < rows.length ? `${used} of ` : "";
  setText($("table-use"), `Use ${part}${counted(rows.length, "row")}`);
  if (focused) $(focused)?.focus();
}

// A column has its own unit, so here a key's label goes without one. Text in quotes is the user's.
function inColumnWords(text) {
  const labelOf = (key) => (Object.hasOwn(COLUMN_KEYS.peaks, key) ? `“${COLUMN_KEYS.peaks[key].label}”` : key);
  const worded = reworded(text.replace(/'[^']*'|\b[a-z]+(_[a-z0-9]+)+\b/g, labelOf));
  return worded.replace(/^(cell|row) /, (word) => word[0].toUpperCase() + word.slice(1));
}

// What was settled in the dialog, with its `answer`: "use", "curve", or nothing.
async function review(job) {
  const dialog = $("table-dialog");
  const own = (open = { table: job.table, job, asked: job.asked ?? {}, wanted: job.asked ?? {} });
  setText($("table-title"), job.file.name);
  $("table-is-curve").hidden = !job.mayBeCurve;
  show();
  dialog.returnValue = "";
  dialog.showModal();
  if (!$("table-use").disabled) $("table-use").focus();
  await new Promise((closed) => dialog.addEventListener("close", closed, { once: true }));
  open = null;
  for (const id of ["table-preview", "table-constants"]) $(id).replaceChildren();
  return { ...own, answer: dialog.returnValue };
}

// The job's `tests` once the `table` that was read from its `file` is taken in, with `notes`; or `isCurve`, if the user
// says so. It waits only for the dialog, so no edit can come between. The job may also give what was `asked` of the
// reader, the test `from` which rows without names follow, and the specimen that is `described` for new tests. A table
// that is `adding` erases nothing.
export async function takeTable(job) {
  const settled = job.isInDoubt || isInDoubt(job.table, job)
    ? await review(job)
    : { table: job.table, job, answer: "use" };
  const [{ table, answer }, { tests, file }] = [settled, job];
  if (answer !== "use") return { tests, notes: [], isCurve: answer === "curve" };
  const [used, left] = [usable(table, job), placed(table, job).filter((row) => row.problem)];
  const rows = used.map(({ test }) => test);
  // What the dialog showed is not said again.
  const notes = settled.asked ? [] : table.notes.map(inColumnWords);
  if (left.length) notes.push(`Left out of ${file.name}: row ${left.map(({ line }) => line).join(", ")}.`);
  if (table.kind === "campaign") return { tests: withCampaign(tests, rows, notes, job.described, job.adding), notes };
  if (table.kind === "peaks") return { tests: withPeaks(tests, rows, file.name, correctedIn(settled)), notes };
  return { tests: withSpecimens(tests, used.map(({ target, test }) => [target, test])), notes };
}
