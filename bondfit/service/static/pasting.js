// Blocks of cells from a spreadsheet, with or without headings.

import { addTable } from "./adding.js";
import { LABELS, named } from "./controls.js";
import { COLUMN_KEYS } from "./described.js";
import { counted, numberOrText, plainNumbers } from "./dom.js";
import { has, needed, ownNames } from "./kinds.js";
import { readTable } from "./mapping.js";
import { holdsNoCurve } from "./status.js";
import { testCalled } from "./tables.js";
import { editTests, filled, work } from "./work.js";

export const GEOMETRY = {
  bond_length_mm: ["L", "mm"],
  modulus_mpa: ["E", "MPa"],
  thickness_mm: ["t", "mm"],
  width_mm: ["b", "mm"],
  diameter_mm: ["d", "mm"],
  area_mm2: ["A", "mm²"],
  perimeter_mm: ["p", "mm"],
  radius_mm: ["R", "mm"],
  temperature_change_k: ["ΔT", "K"],
  mismatch_strain: ["ε₀", ""],
};

// The user's own columns go by their names, behind a mark that no key has.
export const ownKeys = () => ownNames(work.tests).map((name) => `:${name}`);
export const ownName = (key) => (key.startsWith(":") ? key.slice(1) : null);
const isWorded = (key = "") => key === "series" || ownName(key) !== null;

export const takes = (specimen, key) =>
  isWorded(key) || key === "radius_mm" || needed(specimen).includes(key) || has(specimen, key);

export function valueOf(test, key) {
  return key === "series" ? test.series : ownName(key) ? test.columns?.[ownName(key)] : test.specimen[key];
}

export function withValue(test, key, text) {
  if (key === "series") return { ...test, series: text.normalize().replace(/\s+/g, " ").trim().slice(0, 100) || null };
  if (ownName(key)) return { ...test, columns: { ...test.columns, [ownName(key)]: numberOrText(text.slice(0, 300)) } };
  return { ...test, specimen: { ...test.specimen, [key]: numberOrText(text) } };
}

function refuseUnlessRoom(lines, tests, width = Infinity) {
  const [height, widest] = [tests.length, Math.max(...lines.map((line) => line.length))];
  // A spreadsheet has no row for a stray file, so the block would slide onto the wrong tests.
  const stray = lines.length < height && tests.slice(0, lines.length).find(holdsNoCurve);
  if (stray) throw new Error(`${stray.name} holds no curve. Remove its row, and paste again. Nothing was changed.`);
  if (lines.length <= height && widest <= width) return;
  throw new Error(
    `The pasted block has ${counted(lines.length, "row")} and ${counted(widest, "column")}, but from this cell ` +
      `there is room for ${height} and ${Math.min(width, widest)}. Nothing was changed.`,
  );
}

const pastedFile = (text) => new File([text], "The pasted table");

// For a table that is pasted beside the cells.
export const pasteTable = (text) => addTable({ file: pastedFile(text), adding: true, isInDoubt: true });

// The headings that the page itself shows, and that the server would not know.
function ownHeadings(cells) {
  const keyOf = (cell) =>
    ownNames(work.tests).includes(cell)
      ? "own"
      : Object.keys(COLUMN_KEYS.specimens).find((key) => LABELS[key] === cell);
  return filled(Object.fromEntries(cells.map((cell) => [cell.trim(), keyOf(cell.trim())])));
}

async function pasteWithHeadings(text, lines, tests) {
  const [file, choices] = [pastedFile(text), ownHeadings(lines[0])];
  const { kind, columns, rows } = await readTable(file, { choices });
  // Beside curves, a column of peak loads is only a remark on them.
  const asked = { choices, kind: kind === "peaks" && !tests[0].peak ? "specimens" : kind };
  if (asked.kind === "specimens" && columns.every(({ key }) => key !== "name")) {
    refuseUnlessRoom(rows.map(({ cells }) => cells), tests);
  }
  await addTable({ file, asked, from: tests[0].name, adding: true });
}

// The columns after the names are offered as the table's own, from the cell onwards.
function pasteWithNames(text, [[name, ...cells]], keys) {
  const { specimen } = testCalled(work.tests, name);
  const isNumber = typeof numberOrText(cells[0]) === "number";
  const shown = keys.filter((key) => takes(specimen, key) && !ownName(key) && !(key === "series" && isNumber));
  const choices = Object.fromEntries(["name", ...shown.slice(0, cells.length)].map((key, place) => [place + 1, key]));
  return addTable({ file: pastedFile(text), asked: { kind: "specimens", choices }, isInDoubt: true });
}

// `keys` are those of the table's columns, from the cell onwards. A block with headings or names is a table for the
// server to read. Any other fills the cells, as in a spreadsheet.
export function paste(text, name, keys) {
  const lines = text.replace(/(\r?\n)+$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  const tests = work.tests.slice(work.tests.findIndex((test) => test.name === name));
  const isWord = (cell) => /^\s*\p{L}/u.test(cell);
  const isNamed = ([first, second]) => second !== undefined && isWord(first) && testCalled(work.tests, first);
  if (isNamed(lines[0])) return pasteWithNames(text, lines, keys);
  const hasHeadings = Object.keys(ownHeadings(lines[0])).length ||
    lines[0].some((cell, place) => isWord(cell) && (!isWorded(keys[place]) || /^series$/i.test(cell.trim())));
  if (lines.some(isNamed) || (lines.length > 1 && hasHeadings)) return pasteWithHeadings(text, lines, tests);
  refuseUnlessRoom(lines, tests, keys.length);
  const plain = plainNumbers(lines.flatMap((line) => line.filter((_, column) => keys[column] !== "series")));
  const pasted = lines.map((line, place) => {
    const test = tests[place];
    // A row without gaps fills the cells that its test shows.
    const shown = keys.filter((key) => takes(test.specimen, key));
    const own = line.every((cell) => cell.trim()) && line.length <= shown.length ? shown : keys;
    const hidden = own.filter((key, column) => line[column]?.trim() && !shown.includes(key));
    if (hidden.length) {
      throw new Error(`${test.name} has no ${named(hidden)}. Change its Kind first. Nothing was changed.`);
    }
    const withCell = (one, cell, column) =>
      shown.includes(own[column]) ? withValue(one, own[column], own[column] === "series" ? cell : plain(cell)) : one;
    return line.reduce(withCell, test);
  });
  editTests((test) => pasted[tests.indexOf(test)]);
}
