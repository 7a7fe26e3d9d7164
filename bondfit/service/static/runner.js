// Reads and fits whatever lacks an answer, a few requests at a time, and drops what is no longer wanted.

import { ask, formOf } from "./api.js";
import { CHOICES } from "./controls.js";
import { lacking, statedPeakOf } from "./kinds.js";
import { attempt, notify, withdraw } from "./notice.js";
import { optionsFor } from "./options.js";
import { askTheServer, isOfAnotherMake, served } from "./served.js";
import { isComing, obstacleTo, usableIn } from "./status.js";
import {
  allSeries,
  announce,
  canBeFitted,
  changes,
  checkKey,
  checks,
  familyFor,
  familyKey,
  fileFit,
  files,
  filled,
  fitKey,
  fitOf,
  fits,
  included,
  inSeries,
  isAwaited,
  readingKey,
  readingOf,
  readings,
  selected,
  set,
  sharesFamily,
  subjectOf,
  subjects,
  withCurves,
  work,
} from "./work.js";

const { document } = globalThis;

// A series is costly to stop, so it waits for a pause in the editing.
const PAUSE_MS = 200;
// A refusal for one of these says nothing about a test.
const OPTIONS = ["law", "fixed", "bounds", "unevenness", "fit_compliance", "model"];

const active = new Map();
let halted = false;
let pause = null;
let overlaid = null;
let done = 0;

const named = (id, name) => new File([files.get(id) ?? ""], name);

// A browser sends a name's quotes as %22.
const withoutName = (message, name) => message.replace(`${name.replaceAll('"', "%22")}: `, "");

async function read(test, signal) {
  const uploads = [["curve", named(test.file, test.name)], ["free_end", files.get(test.free_end)]];
  try {
    return await ask("inspect", formOf([...uploads, ...Object.entries(readingOf(test))]), signal);
  } catch (error) {
    if (!error.problem) throw error;
    const { message, options = [], columns = [], tests = [] } = error.problem;
    return { problem: withoutName(message, test.name), asked: options, columns, tests, mayPass: error.mayPass };
  }
}

// Making a file is slow in a browser, and each edit sends those of a whole series.
const uploaded = new WeakMap();

function uploadsOf(test) {
  if (!uploaded.has(test)) {
    uploaded.set(test, [
      ["curve", named(test.file, test.name)],
      ["specimen", new File([JSON.stringify(filled(test.specimen))], "The specimen")],
      ["free_end", named(test.free_end, "The free end")],
    ]);
  }
  return uploaded.get(test);
}

function fitForm(tests, fields) {
  const own = ({ name, series, reading, range_mm, exclude_mm, ended, strains, columns = {} }) => ({
    ...filled(reading),
    columns: filled(columns),
    name,
    series: fields.only === "family" ? series : null,
    range_mm,
    exclude_mm,
    ended,
    strains,
  });
  const hasEnds = tests.some((test) => test.free_end);
  const uploads = tests.flatMap((test) => uploadsOf(test).slice(0, hasEnds ? 3 : 2));
  return formOf([...uploads, ...Object.entries({ ...fields, per_curve: tests.map(own) })]);
}

async function fitTest(test, options, signal) {
  const { results: [found], bondfit } = await ask("fit", fitForm([test], options), signal);
  return { ...found, bondfit };
}

// The server remembers the tests' own fits, so it only pools them.
async function fitSeries(series, options, signal) {
  const usable = usableIn(series);
  const peak_tests = usable.filter(({ peak }) => peak).map(({ name, specimen, columns, peak }) => (
    { name, series: series.name, specimen: filled(specimen), columns: filled(columns), peak }
  ));
  const shared = { peak_tests, excluded: series.excluded };
  const pooling = {
    series: series.name,
    only: "series",
    pooled_as: familyFor(series, options),
    unusable: series.members.filter((test) => !usable.includes(test)).map(({ name }) => name),
  };
  const { series: [found], bondfit } = withCurves(usable).length
    ? await ask("fit", fitForm(withCurves(usable), { ...options, ...shared, ...pooling }), signal)
    : await ask("fit-peaks", formOf(Object.entries(shared)), signal);
  return { ...found, bondfit };
}

async function fit(subject, options, signal) {
  try {
    return await (subject.test ? fitTest(subject.test, options, signal) : fitSeries(subject, options, signal));
  } catch (error) {
    if (!error.problem) throw error;
    const [message, misasked] = [withoutName(error.message, subject.name), OPTIONS.includes(error.problem.field)];
    return { file: subject.name, status: "error", message, mayPass: error.mayPass || misasked, misasked };
  }
}

const fittedInSeries = () => inSeries().filter((test) => fitOf(subjectOf(test))?.law);

export const awaitsFamily = () =>
  sharesFamily() && work.study.familyKey !== familyKey() && inSeries().some((test) => test.file) &&
  fittedInSeries().every((test) => test.file);

function familyJob() {
  const key = familyKey();
  async function run(signal) {
    const tests = fittedInSeries();
    const asked = tests.length ? ask("fit", fitForm(tests, { ...work.options, only: "family" }), signal) : {};
    const { family } = await Promise.resolve(asked).catch((error) => {
      if (!error.problem) throw error;
      notify(`Each series keeps a family of its own, since none was found for all. ${error.message}`, "poor");
      return {};
    });
    work.study = { ...work.study, family, familyKey: key };
  }
  return { key, subject: { isFamily: true }, ready: !inSeries().some(isComing) && !pause, run };
}

export const familyOptions = () => CHOICES.law.slice(1).map(([law]) => optionsFor(law));

function fitJob(subject, options, mayPool = true) {
  const key = fitKey(subject, options);
  const obstacle = obstacleTo(subject);
  if (fits.has(key) || (obstacle && !obstacle.passing)) return [];
  const ready = !obstacle && (subject.test || (mayPool && !pause));
  return [{ key, subject, ready, run: async (signal) => fileFit(key, await fit(subject, options, signal)) }];
}

// Most urgent first.
function jobs() {
  const chosen = selected();
  const inOrder = (tests) => tests.toSorted((one, other) => (other === chosen?.test) - (one === chosen?.test));
  const isUnread = (test) => test.file && !isAwaited(test.free_end) && !readings.has(readingKey(test));
  const reads = inOrder(work.tests).filter(isUnread).map((test) => {
    const key = readingKey(test);
    return { key, ready: true, run: async (signal) => readings.set(key, await read(test, signal)) };
  });
  const unchecked = new Map(
    work.tests.filter(({ file, peak }) => file || peak).map((test) => [checkKey(test), test]),
  );
  for (const [key, test] of unchecked) {
    const whole = !lacking(test.specimen).length;
    const request = { specimen: filled(test.specimen), whole, peak_load_n: statedPeakOf(test) };
    const run = async (signal) => checks.set(key, await ask("check-specimen", request, signal));
    if (!checks.has(key)) reads.unshift({ key, ready: true, run });
  }
  const wanted = work.live ? [...inOrder(withCurves(included())).map(subjectOf), ...allSeries()] : [];
  const family = work.live && awaitsFamily() ? [familyJob()] : [];
  const families = chosen && overlaid === fitKey(chosen)
    ? familyOptions().flatMap((options) => fitJob(chosen, options))
    : [];
  const fitting = wanted.flatMap((subject) => fitJob(subject, work.options, !family.length));
  return halted ? [] : [...reads, ...family, ...fitting, ...families];
}

document.addEventListener("server-back", ({ detail: message }) => {
  withdraw(message);
  halted = false;
  attempt(() => askTheServer().finally(() => announce()));
});

async function start(job) {
  const controller = new AbortController();
  active.set(job.key, controller);
  try {
    await job.run(controller.signal);
    if (job.subject) done += 1;
  } catch (error) {
    if (!controller.signal.aborted) {
      halted = true;
      notify(error.message, "poor");
    }
  }
  if (active.get(job.key) === controller) active.delete(job.key);
  announce();
}

let pending = [];

function advance() {
  pending = jobs();
  for (const [key, controller] of active) {
    if (pending.some((job) => job.key === key)) continue;
    controller.abort();
    active.delete(key);
  }
  const lanes = Math.min(served.limits.workers, 4);
  for (const job of pending) if (job.ready && active.size < lanes && !active.has(job.key)) start(job);
  if (!pending.some((job) => job.subject)) done = 0;
}

export function progress() {
  const fitting = pending.filter((job) => job.subject);
  const series = fitting.every((job) => !job.subject.test) && fitting[0]?.subject;
  return { reading: pending.length - fitting.length, done, left: fitting.length, series, family: series?.isFamily };
}

export function progressOf(subject) {
  if (halted) return "halted";
  const key = fitKey(subject);
  return active.has(key) ? "running" : pending.some((job) => job.key === key) ? "waiting" : null;
}

// Fits that this server would not make today, and could make anew.
export const dated = () => subjects().filter((subject) => canBeFitted(subject) && isOfAnotherMake(fitOf(subject)));

export function fitAll() {
  // Not every earlier fit shows its age, so all are renewed together.
  const isRenewing = dated().length > 0;
  const again = subjects().filter((one) => canBeFitted(one) && (isRenewing || fitOf(one)?.status === "error"));
  const touched = (series) => again.some(({ test }) => series.members.includes(test));
  for (const subject of [...again, ...allSeries().filter(touched)]) fits.delete(fitKey(subject));
  if (again.length) work.study = { ...work.study, familyKey: null };
  for (const [key, reading] of readings) if (reading.mayPass) readings.delete(key);
  halted = false;
  set({ live: true });
}

export function cancel() {
  overlaid = null;
  set({ live: false });
  notify("Cancelled. The fits that had finished are kept, and “Fit” goes on.");
}

export function overlayFamilies(subject) {
  [overlaid, halted] = [fitOf(subject) && fitKey(subject), false];
  announce();
}

changes.addEventListener("change", advance);
changes.addEventListener("edit", () => {
  halted = false;
  clearTimeout(pause);
  pause = setTimeout(() => {
    pause = null;
    announce();
  }, PAUSE_MS);
});
