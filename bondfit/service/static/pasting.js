// Blocks of cells from a spreadsheet, with or without headings.

import { addPasted } from "./adding.js";
import { LABELS, named } from "./controls.js";
import { counted, numberOrText, plainNumbers } from "./dom.js";
import { has, needed, ownNames } from "./kinds.js";
import { holdsNoCurve } from "./status.js";
import { editTests, work } from "./work.js";

export const GEOMETRY = {
  bond_length_mm: ["L", "mm"],
  modulus_mpa: ["E", "MPa"],
  thickness_mm: ["t", "mm"],
  width_mm: ["b", "mm"],
  diameter_mm: ["d", "mm"],
  area_mm2: ["A", "mm²"],
  perimeter_mm: ["p", "mm"],
  radius_mm: ["R", "mm"],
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

const bare = (heading) => heading.replace(/[\s()[\]]/g, "").replace("²", "2").toLowerCase();
const KEYS = new Map([
  ["test", "file"],
  ["file", "file"],
  ...Object.entries(LABELS).map(([key, label]) => [bare(label), key]),
  ...Object.entries(GEOMETRY).map(([key, parts]) => [bare(parts.join("")), key]),
]);

// The server converts the unit of a heading such as "E (GPa)", and asks for one that is missing.
function keyOf(heading) {
  const [, name, unit] = heading.trim().match(/^(.*?)\s*([([].*[)\]])?$/);
  const isNamed = (key) => name === GEOMETRY[key][0] || LABELS[key].startsWith(`${name} (`);
  const stem = Object.keys(GEOMETRY).find(isNamed)?.replace(/_[^_]+$/, "");
  return KEYS.get(bare(heading)) ?? (stem ? `${stem} ${unit ?? ""}` : heading);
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

// It is read as a campaign table. Without a column of names, its rows are the tests from the cell down.
function pasteWithHeadings([headings, ...lines], tests) {
  const keys = headings.map(keyOf);
  const added = ["file", "series"].filter((key) => !keys.includes(key));
  if (added.includes("file")) refuseUnlessRoom(lines, tests);
  const nameAt = (place) => `"${tests[place].name.replaceAll('"', '""')}"`;
  const rows = lines.map((line, place) => [...added.map((key) => (key === "file" ? nameAt(place) : "")), ...line]);
  return addPasted([[...added, ...keys], ...rows].map((row) => row.join("\t")).join("\n"));
}

// `keys` are those of the table's columns, from the cell onwards.
export function paste(text, name, keys) {
  const lines = text.replace(/(\r?\n)+$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  const tests = work.tests.slice(work.tests.findIndex((test) => test.name === name));
  const isHeading = (cell, place) =>
    KEYS.has(bare(cell)) || keys.includes(`:${cell.trim()}`) || (!isWorded(keys[place]) && /^\s*\p{L}/u.test(cell));
  if (lines.length > 1 && lines[0].some(isHeading)) return pasteWithHeadings(lines, tests);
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
