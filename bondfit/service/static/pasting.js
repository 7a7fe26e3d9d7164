// Blocks of cells from a spreadsheet, with or without headings.

import { addPasted } from "./adding.js";
import { LABELS, named } from "./controls.js";
import { counted, numberOrText, plainNumbers } from "./dom.js";
import { has, needed } from "./kinds.js";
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

export const takes = (specimen, key) =>
  key === "series" || key === "radius_mm" || needed(specimen).includes(key) || has(specimen, key);

export function withValue(test, key, text) {
  if (key === "series") return { ...test, series: text.trim().slice(0, 100) || null };
  return { ...test, specimen: { ...test.specimen, [key]: numberOrText(text) } };
}

const bare = (heading) => heading.replace(/[\s()[\]]/g, "").replace("²", "2").toLowerCase();
const KEYS = new Map([
  ["test", "file"],
  ["file", "file"],
  ["series", "series"],
  ...Object.entries(LABELS).map(([key, label]) => [bare(label), key]),
  ...Object.entries(GEOMETRY).map(([key, parts]) => [bare(parts.join("")), key]),
]);

function refuseUnlessRoom(lines, height, width = Infinity) {
  const widest = Math.max(...lines.map((line) => line.length));
  if (lines.length <= height && widest <= width) return;
  throw new Error(
    `The pasted block has ${counted(lines.length, "row")} and ${counted(widest, "column")}, but from this cell ` +
      `there is room for ${height} and ${Math.min(width, widest)}. Nothing was changed.`,
  );
}

// It is read as a campaign table. Without a column of names, its rows are the tests from the cell down.
function pasteWithHeadings([headings, ...lines], tests) {
  const keys = headings.map((heading) => KEYS.get(bare(heading)) ?? heading);
  const added = ["file", "series"].filter((key) => !keys.includes(key));
  if (added.includes("file")) refuseUnlessRoom(lines, tests.length);
  const nameAt = (place) => `"${tests[place].name.replaceAll('"', '""')}"`;
  const rows = lines.map((line, place) => [...added.map((key) => (key === "file" ? nameAt(place) : "")), ...line]);
  return addPasted([[...added, ...keys], ...rows].map((row) => row.join("\t")).join("\n"));
}

// `keys` are those of the table's columns, from the cell onwards.
export function paste(text, name, keys) {
  const lines = text.replace(/(\r?\n)+$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  const tests = work.tests.slice(work.tests.findIndex((test) => test.name === name));
  const isHeading = (cell, place) => KEYS.has(bare(cell)) || (keys[place] !== "series" && /^\s*\p{L}/u.test(cell));
  if (lines.length > 1 && lines[0].some(isHeading)) return pasteWithHeadings(lines, tests);
  refuseUnlessRoom(lines, tests.length, keys.length);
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
