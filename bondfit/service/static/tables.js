// The tests as they are once a table of specimens is taken in: a campaign, peak loads, or values for tests at hand.

import { named } from "./controls.js";
import { counted } from "./dom.js";
import { furtherKeys, has, lacking, needed, SECTION_KEYS, TABLE_KEYS } from "./kinds.js";
import { addFile, files, freeName, isAwaited, newTest, withCurves, work } from "./work.js";

export const baseName = (path) => path.split(/[\\/]/).at(-1).normalize().toLowerCase();
export const stemOf = (name) => name.replace(/\.[^.]*$/, "");
export const isCalled = (name, path) => [baseName(name), stemOf(baseName(name))].includes(baseName(path));

const isWhole = (specimen) => lacking(specimen).every((key) => key === "bond_length_mm");

// A row or a file that describes a whole specimen means just that. Any other adds to what is known.
export function specimenFrom(row, known, adding = false) {
  if (isWhole(row) && !adding) return { bond_length_mm: known.bond_length_mm, ...row };
  const section = SECTION_KEYS.filter((key) => key in row);
  const isOtherKind = section.some((key) => !needed(known).includes(key));
  return {
    ...Object.fromEntries(Object.entries(known).filter(([key]) => !isOtherKind || !SECTION_KEYS.includes(key))),
    ...row,
  };
}

// `described` is the specimen of rows that are new to the work. A table that is `adding` erases nothing.
export function withCampaign(before, rows, notes, described = {}, adding = false) {
  const idsOf = (path) =>
    [...new Set(before.map((test) => test.file))].filter((id) => id && isCalled(files.get(id).name, path));
  const isClear = (path) =>
    idsOf(path).length === 1 && rows.every((row) => row.file === path || baseName(row.file) !== baseName(path));
  const namesSeries = rows.some((row) => row.series);
  const [listed, used] = [[], new Set()];
  for (const { file: path, free_end_file, ...fields } of rows) {
    const [file, free_end] = [path, free_end_file].map((one) => (one && isClear(one) ? idsOf(one)[0] : null));
    const isMeant = (test) =>
      (file ? test.file === file : test.name === path) &&
      (!test.reading.block || test.reading.block === fields.reading.block);
    const unused = before.filter((test) => !used.has(test));
    const known = (adding && unused.find((test) => test.name === path)) || unused.find(isMeant);
    if (!file && idsOf(path).length) notes.push(`Several files are called like ${path}. Give each a name of its own.`);
    before.filter((test) => test === known || (free_end && test.file === free_end)).forEach((test) => used.add(test));
    const name = known?.name ??
      freeName(fields.reading.block && file ? `${path} [${fields.reading.block}]` : path, [...before, ...listed]);
    const merged = {
      reading: { ...known?.reading, ...fields.reading },
      specimen: specimenFrom(fields.specimen, known?.specimen ?? described, adding),
      columns: { ...known?.columns, ...fields.columns },
      series: fields.series ?? (!adding && (isWhole(fields.specimen) || namesSeries) ? null : known?.series ?? null),
    };
    listed.push(
      newTest({
        ...known,
        ...fields,
        ...merged,
        name,
        file: file ?? known?.file ?? null,
        free_end: free_end ?? known?.free_end ?? (free_end_file ? addFile("", free_end_file) : null),
      }),
    );
  }
  const missing = withCurves(listed).filter((test) => !test.file).length +
    listed.filter((test) => isAwaited(test.free_end)).length;
  if (missing) notes.push(`The table lists ${counted(missing, "file")} that you have yet to add.`);
  const all = [...listed, ...before.filter((test) => !used.has(test))];
  const placeOf = ({ name }) => before.findIndex((test) => test.name === name) + 1 || Infinity;
  return adding ? all.toSorted((one, other) => placeOf(one) - placeOf(other) || 0) : all;
}

// Projects of earlier releases do not say which table a peak came from.
const tableOf = (test) => test.table ?? "An earlier table";
export const peaksFrom = (tests, table) => tests.filter((test) => test.peak && tableOf(test) === table);
export const tablesIn = (tests) => [...new Set(tests.filter(({ peak }) => peak).map(tableOf))];

// The table that these rows seem to correct: one of the same name, or else one that names most of their tests.
export function correctedBy(tests, rows, name) {
  const isIn = (table, row) =>
    peaksFrom(tests, table).some((test) => test.name === row.name && test.series === row.series);
  const isLike = (table) => 2 * rows.filter((row) => isIn(table, row)).length > rows.length;
  return tablesIn(tests).find((table) => table === name) ?? tablesIn(tests).find(isLike) ?? "";
}

// A test that stays keeps its exclusion, and the columns that it was given here.
export function withPeaks(before, rows, name, corrected) {
  const replaced = peaksFrom(before, corrected);
  const tests = before.filter((test) => !replaced.includes(test));
  const table = freeName(name, tablesIn(tests).map((one) => ({ name: one })));
  for (const row of rows) {
    const known = replaced.find((test) => test.name === row.name);
    const kept = { excluded: known?.excluded ?? false, columns: { ...known?.columns, ...row.columns } };
    // The load that a bond stress gives would not follow an edit of the sizes.
    const peak = row.peak.bond_stress_mpa ? { ...row.peak, load_n: null } : row.peak;
    tests.push(newTest({ ...row, ...kept, peak, table, name: freeName(row.name, tests) }));
  }
  return tests;
}

// The one test of that name, which may lack the ending of its file.
export function testCalled(tests, name) {
  const alike = tests.filter((test) => isCalled(test.name, name.trim()));
  return tests.find((test) => test.name === name.trim()) ?? (alike.length === 1 ? alike[0] : null);
}

// For each row of the table, the `test` that it describes or else its `problem`. Rows without names go to `inOrder`.
export function matchesOf({ columns, rows }, tests, inOrder) {
  const names = columns.find(({ key }) => key === "name");
  const nameIn = (row) => row.cells[names.number - 1];
  const found = rows.map((row, place) => (names ? testCalled(tests, nameIn(row)) : inOrder[place]));
  return rows.map((row, place) => {
    const test = found[place];
    if (test && found.indexOf(test) === found.lastIndexOf(test)) return { test };
    if (test) return { problem: `row ${row.line}: another row names ${test.name} too.` };
    return { problem: `row ${row.line}: ${names ? `no one test is called '${nameIn(row)}'` : "it names no test"}.` };
  });
}

// It erases nothing. Each row comes with the test that it describes.
export function withSpecimens(tests, pairs) {
  const rows = new Map(pairs);
  return tests.map((test) => {
    if (!rows.has(test)) return test;
    const { specimen, columns, series = test.series } = rows.get(test);
    return {
      ...test,
      series,
      specimen: specimenFrom(specimen, test.specimen, true),
      columns: { ...test.columns, ...columns },
    };
  });
}

// Names what the work's tests had, and these no longer have.
export function lossesIn(tests) {
  const [lost, byName] = [new Set(), new Map(tests.map((test) => [test.name, test]))];
  for (const [before, now] of work.tests.map((test) => [test, byName.get(test.name) ?? test])) {
    const stated = [...furtherKeys(before.specimen), ...TABLE_KEYS.filter((key) => has(before.specimen, key))];
    for (const key of stated) if (!has(now.specimen, key)) lost.add(key);
    if (before.series && !now.series) lost.add("series");
  }
  return lost.size ? [`That removed ${named([...lost])}, which it does not give. “Undo” brings it back.`] : [];
}
