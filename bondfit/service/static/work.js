// The work: tests, choices and fits.
//
// Tests and options are replaced, never altered. Each answer is filed under a key that spells out all that it depends
// on, so an edit outdates exactly what it touches, and undoing the edit finds the old answer again.

import { RESULTS_VERSION } from "./described.js";

const UNDO_STEPS = 50;
const REPLACED_KEPT = 3;

export const work = {
  id: null,
  name: "Campaign",
  tests: [],
  options: {},
  selected: null,
  tab: "law",
  live: false,
  study: {},
  views: {},
  replaced: [],
  draft: null,
};
export const files = new Map();
export const readings = new Map();
export const checks = new Map();
export const fits = new Map();
export const changes = new EventTarget();

const [earlier, later] = [[], []];

export function announce(kind = "change") {
  changes.dispatchEvent(new Event(kind));
}

// For what is only looked at, or is not worth undoing.
export function set(values) {
  Object.assign(work, values);
  announce();
}

// What goes and comes back as one when the work is replaced. Earlier releases stored less of it.
export function wholeOf({ id, name, tests = [], options = {}, study = {}, views = {}, live = false }) {
  return { id, name, tests, options, study, views, live };
}

const present = () => ({ ...wholeOf(work), selected: work.selected });

export function edit(values) {
  if (earlier.push(present()) > UNDO_STEPS) earlier.shift();
  later.length = 0;
  announce("edit");
  set(values);
}

// The list of work that can be brought back, with this at its head.
export function shelved(one, fitKeys, others) {
  return [...(one.tests.length ? [{ ...wholeOf(one), fits: fitKeys }] : []), ...others].slice(0, REPLACED_KEPT);
}

export const fitKeys = () => subjects().map((subject) => fitKey(subject));

// The same, once the work of this id has taken the place of the present one.
export const shelvedFor = (id) => shelved(work, fitKeys(), work.replaced.filter((one) => one.id !== id));

export const canUndo = () => earlier.length > 0;

export const canRedo = () => later.length > 0;

// “Fit” and “Cancel” are no edits, so within one work they stay as they are.
function step(from, to) {
  const next = from.pop();
  to.push(present());
  announce("edit");
  set(next.id === work.id ? { ...next, live: work.live } : { ...next, replaced: shelvedFor(next.id) });
}

export const undo = () => step(earlier, later);
export const redo = () => step(later, earlier);

// `change` gives the fields to replace in a test, or nothing.
export function editTests(change) {
  edit({
    tests: work.tests.map((test, place) => {
      const fields = change(test, place);
      return fields ? { ...test, ...fields } : test;
    }),
  });
}

export const editTest = (name, change) => editTests((test) => test.name === name && change(test));

// The fields are those of a test in a project file, except that files go by their ids. A test without a file also
// has an `origin`, which tells it from its namesake in other results.
export function newTest(fields) {
  const blank = {
    file: null,
    free_end: null,
    specimen: {},
    series: null,
    reading: {},
    range_mm: [null, null],
    exclude_mm: [],
    columns: {},
    peak: null,
  };
  return { ...blank, ended: null, strains: null, excluded: false, ...fields };
}

export const newId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

export function addFile(content, name) {
  const id = newId();
  files.set(id, new File([content], name));
  return id;
}

// A file that a table names as a free end's is held empty until it comes.
export const isAwaited = (id) => files.get(id)?.size === 0;

// Results are told apart by name.
export function freeName(name, tests) {
  let free = name;
  for (let copy = 2; tests.some((test) => test.name === free); copy += 1) free = `${name} (${copy})`;
  return free;
}

export const filled = (values) =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => (value ?? "") !== ""));
const spelt = (...parts) =>
  JSON.stringify(parts.map((part) => (part?.constructor === Object ? Object.entries(filled(part)).sort() : part)));

// What inspect is asked: a test's own choices, over those for all.
export function readingOf(test) {
  const { range_mm, exclude_mm = [], clean = true } = work.options;
  const block = test.reading.block?.toLowerCase() === "all" ? "" : test.reading.block;
  const ranged = test.range_mm.some((end) => end !== null);
  return {
    ...test.reading,
    block,
    range_mm: ranged ? test.range_mm : range_mm,
    exclude_mm: [...test.exclude_mm, ...exclude_mm],
    clean,
  };
}

export const readingKey = (test) => spelt(test.file, test.free_end, readingOf(test));
export const checkKey = (test) => spelt(test.specimen, Object.keys(test.specimen).sort(), test.peak);
export const checkOf = (test) => checks.get(checkKey(test));
export const inspectionOf = (test) => readings.get(readingKey(test));

// A subject is what can be selected and fitted: a test, or a series of them.
export const subjectOf = (test) => ({
  id: `test ${test.name}`,
  name: test.name,
  title: test.name,
  test,
  members: [test],
});

export function allSeries() {
  const groups = new Map();
  for (const test of work.tests.filter((one) => one.series)) {
    const id = `series ${test.series.toLowerCase()}`;
    if (!groups.has(id)) {
      groups.set(id, { id, name: test.series, title: `Series ${test.series}`, members: [], excluded: [] });
    }
    if (test.excluded) groups.get(id).excluded.push(test.name);
    else groups.get(id).members.push(test);
  }
  return [...groups.values()].filter(({ members }) => members.length > 1);
}

export const seriesOf = (test) => allSeries().find(({ id }) => id === `series ${test.series?.toLowerCase()}`);
export const subjects = () => [...allSeries(), ...work.tests.map(subjectOf)];
export const included = () => work.tests.filter((test) => !test.excluded);

// A test that is only a peak load has no law of its own.
export const withCurves = (tests) => tests.filter((test) => !test.peak);
export const canBeFitted = ({ members }) => members.every((test) => test.file || test.peak);

export function selected() {
  const [first] = work.tests;
  if (!first) return null;
  // A peak load has nothing to show but in its series.
  return subjects().find(({ id }) => id === work.selected) ?? ((first.peak && seriesOf(first)) || subjectOf(first));
}

const testKeys = new WeakMap();

function testKey(test) {
  const { name, file, origin, free_end, specimen, reading, range_mm, exclude_mm, ended, strains } = test;
  if (!testKeys.has(test)) {
    // Without these, the key is the one under which earlier releases stored their fits.
    const own = [filled(test.columns ?? {}), test.peak ?? {}].filter((part) => Object.keys(part).length);
    testKeys.set(
      test,
      spelt(name, file ?? origin, free_end, specimen, reading, range_mm, exclude_mm, ended, strains, ...own),
    );
  }
  return testKeys.get(test);
}

export const isStudied = () => Boolean(work.study.reference || work.study.against);

// The series of a study share one family, which all their tests choose together.
export const sharesFamily = (options = work.options) => isStudied() && (options.law ?? "auto") === "auto";
export const inSeries = () => withCurves(included()).filter((test) => test.series);
export const familyKey = () =>
  spelt(work.options, ...inSeries().flatMap((test) => [test.series.toLowerCase(), testKey(test)]));
export const familyFor = (subject, options) => (!subject.test && sharesFamily(options) && work.study.family) || null;

export function fitKey(subject, options = work.options) {
  return [
    spelt(subject.test ? null : subject.name, {
      law: "auto",
      ...filled(options),
      pooled_as: familyFor(subject, options),
    }),
    ...subject.members.map(testKey),
    ...(subject.excluded ?? []),
  ].join("\n");
}

export const fitOf = (subject, options) => fits.get(fitKey(subject, options));

export function fileFit(key, fit) {
  fits.set(key, fit);
  const spare = fits.size - 3 * work.tests.length - 30 - work.replaced.flatMap((one) => one.fits).length;
  if (spare <= 0) return;
  const current = new Set([...fitKeys(), ...work.replaced.flatMap((one) => one.fits)]);
  for (const old of [...fits.keys()].filter((one) => !current.has(one)).slice(0, spare)) fits.delete(old);
}

// Each fit remembers the release that made it, since a project may outlive an upgrade.
function resultsDocument(results, series = []) {
  const bondfit = [...new Set([...results, ...series].map((fit) => fit.bondfit).filter(Boolean))].join(", ") ||
    undefined;
  const bare = (fit) => ({ ...fit, bondfit: undefined, mayPass: undefined, misasked: undefined });
  return {
    format: "bondfit results",
    format_version: RESULTS_VERSION,
    bondfit,
    excluded: work.tests.filter((test) => test.excluded).map(({ name }) => name),
    results: results.map(bare),
    series: series.map(bare),
  };
}

// What was interrupted is no result.
const settledFit = (subject) => (fitOf(subject)?.mayPass ? null : fitOf(subject));

// Of those tests, and of every series, as far as they are up to date. `standIn` may give something for the others.
export function resultsOf(tests, standIn = () => null) {
  const own = withCurves(tests).flatMap((test) => {
    const fit = settledFit(subjectOf(test)) ?? standIn(subjectOf(test));
    return fit ? [{ ...fit, file: test.name, series: test.series }] : [];
  });
  const series = allSeries().map((one) => settledFit(one) ?? standIn(one)).filter(Boolean);
  return own.length || series.length ? resultsDocument(own, series) : null;
}

export const aloneIn = (fit) => (fit.members ? resultsDocument([], [fit]) : resultsDocument([fit]));
export const specimenOf = (fit) => fit.specimen ?? fit.members[0].specimen;
