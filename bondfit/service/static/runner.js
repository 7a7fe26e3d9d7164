// Reads and fits whatever lacks an answer, a few requests at a time, and drops what is no longer wanted.

import { ask, formOf, isUp } from "./api.js";
import { CHOICES } from "./controls.js";
import { lacking } from "./kinds.js";
import { notify, withdraw } from "./notice.js";
import { isOfAnotherMake, served } from "./served.js";
import { obstacleTo, usableIn } from "./status.js";
import {
  allSeries,
  announce,
  changes,
  checkKey,
  checks,
  fileFit,
  files,
  filled,
  fitKey,
  fitOf,
  fits,
  included,
  isAwaited,
  readingKey,
  readingOf,
  readings,
  selected,
  set,
  subjectOf,
  subjects,
  work,
} from "./work.js";

// A series takes long and is costly to stop, so it waits for a pause in the editing.
const PAUSE_MS = 700;
const POLL_MS = 2000;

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

// The server never sees a series' unusable tests, yet its result must name them, as the command line's does.
function withUnusable(fit, series, used) {
  const names = series.members.filter((test) => !used.includes(test)).map(({ name }) => name);
  const notes = names.map((name) => `${name} could not be used and is left out.`);
  if (!fit.law) return fit;
  const notices = [...notes.map((text) => ({ code: "left-out", text, values: {} })), ...fit.notices];
  return { ...fit, warnings: [...notes, ...fit.warnings], notices, left_out: [...names, ...fit.left_out] };
}

async function fit(subject, options, signal) {
  const tests = subject.test ? subject.members : usableIn(subject);
  const own = ({ name, reading, range_mm, exclude_mm, ended, strains, columns }) => ({
    ...filled(reading),
    columns,
    name,
    range_mm,
    exclude_mm,
    ended,
    strains,
  });
  const uploads = tests.flatMap((test) => [
    ["curve", named(test.file, test.name)],
    ["specimen", new File([JSON.stringify(filled(test.specimen))], "The specimen")],
    ["free_end", named(test.free_end, "The free end")],
  ]);
  const fields = {
    ...options,
    series: subject.test ? "" : subject.name,
    excluded: subject.excluded,
    per_curve: tests.map(own),
  };
  try {
    const answer = await ask("fit", formOf([...uploads, ...Object.entries(fields)]), signal);
    const found = subject.test ? answer.results[0] : withUnusable(answer.series[0], subject, tests);
    return { ...found, bondfit: answer.bondfit };
  } catch (error) {
    if (!error.problem) throw error;
    return {
      file: subject.name,
      status: "error",
      message: withoutName(error.message, subject.name),
      mayPass: error.mayPass,
    };
  }
}

export const familyOptions = () => CHOICES.law.slice(1).map(([law]) => ({ ...work.options, law }));

function fitJob(subject, options) {
  const key = fitKey(subject, options);
  const obstacle = obstacleTo(subject);
  if (fits.has(key) || (obstacle && !obstacle.passing)) return [];
  const ready = !obstacle && (subject.test || !pause);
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
  const unchecked = new Map(work.tests.filter(({ file }) => file).map((test) => [checkKey(test), test.specimen]));
  for (const [key, specimen] of unchecked) {
    const request = { specimen: filled(specimen), whole: !lacking(specimen).length };
    const run = async (signal) => checks.set(key, await ask("check-specimen", request, signal));
    if (!checks.has(key)) reads.unshift({ key, ready: true, run });
  }
  const wanted = work.live ? [...inOrder(included()).map(subjectOf), ...allSeries()] : [];
  const families = chosen && overlaid === fitKey(chosen)
    ? familyOptions().flatMap((options) => fitJob(chosen, options))
    : [];
  return halted ? [] : [...reads, ...wanted.flatMap((subject) => fitJob(subject, work.options)), ...families];
}

async function resumeOnceUp(message) {
  while (halted && !(await isUp())) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  withdraw(message);
  halted = false;
  announce();
}

async function start(job) {
  const controller = new AbortController();
  active.set(job.key, controller);
  try {
    await job.run(controller.signal);
    if (job.subject) done += 1;
  } catch (error) {
    if (!controller.signal.aborted) {
      const isFirst = !halted;
      halted = true;
      notify(error.message, "poor");
      if (isFirst && error.unanswered) setTimeout(() => resumeOnceUp(error.message), POLL_MS);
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
  return { reading: pending.length - fitting.length, done, left: fitting.length, series };
}

export function progressOf(subject) {
  if (halted) return "halted";
  const key = fitKey(subject);
  return active.has(key) ? "running" : pending.some((job) => job.key === key) ? "waiting" : null;
}

// Fits that this server would not make today, and could make anew.
export const dated = () =>
  subjects().filter((subject) => subject.members.every((test) => test.file) && isOfAnotherMake(fitOf(subject)));

export function fitAll() {
  const again = [
    ...dated(),
    ...subjects().filter((subject) => fitOf(subject)?.status === "error" && subject.members.every((test) => test.file)),
  ];
  const touched = (series) => again.some(({ test }) => series.members.includes(test));
  for (const subject of [...again, ...allSeries().filter(touched)]) fits.delete(fitKey(subject));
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
