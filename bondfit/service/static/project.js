// The project file, written and taken in. The server has checked whatever is taken in.

import { save } from "./api.js";
import { PROJECT } from "./described.js";
import { $, counted } from "./dom.js";
import { notify } from "./notice.js";
import { awaitsFamily } from "./runner.js";
import { studyAnswer } from "./study.js";
import {
  addFile,
  allSeries,
  edit,
  familyKey,
  files,
  filled,
  fitKey,
  fits,
  freeName,
  isStudied,
  newId,
  newTest,
  resultsOf,
  set,
  shelvedFor,
  subjectOf,
  wholeOf,
  work,
} from "./work.js";

const { bytes: MOST_BYTES, tests: MOST_TESTS } = PROJECT;
const OWN_OPTIONS = ["range_mm", "exclude_mm", "ended", "strains"];

function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: () => reject(reader.error) });
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.readAsDataURL(file);
  });
}

function bytesOf(base64) {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, place) => text.charCodeAt(place));
}

// The work as it is at this moment. Its files are read afterwards, since they never change.
function snapshot(ids) {
  const place = (id) => (id ? ids.indexOf(id) : null);
  const { reference, against, at } = work.study;
  const { comparisons, trends } = (isStudied() && studyAnswer().value) || {};
  // A series whose family is still to be chosen has no fit yet.
  const results = resultsOf(work.tests);
  const series = awaitsFamily() ? [] : results?.series;
  return {
    format: "bondfit project",
    format_version: PROJECT.version,
    options: filled({ ...work.options, model: null }),
    study: { reference, against },
    views: { ...work.views, at },
    tests: work.tests.map((test) => ({
      ...test,
      origin: undefined,
      file: place(test.file),
      free_end: place(test.free_end),
      specimen: filled(test.specimen),
      reading: filled(test.reading),
    })),
    results: results && { ...results, series, comparisons, trends },
  };
}

// It never waits for the server.
export async function saveProject() {
  const ids = [...new Set(work.tests.flatMap((test) => [test.file, test.free_end]))].filter(Boolean);
  const [project, name] = [snapshot(ids), work.name];
  if (isStudied() && project.results && !project.results.trends) {
    notify("The project has no ratios or trends yet. They are found when it is opened here, or fitted again.");
  }
  project.files = await Promise.all(
    ids.map(async (id) => ({ name: files.get(id).name, base64: await base64Of(files.get(id)) })),
  );
  const content = new Blob([JSON.stringify(project)]);
  if (content.size > MOST_BYTES || project.tests.length > MOST_TESTS) {
    throw new Error(
      `A project holds at most ${MOST_BYTES / 1e6} MB and ${MOST_TESTS} tests. Remove some, and save again.`,
    );
  }
  save(content, `${name}.bondfit`);
}

// Whether the work may go. `successor` is what would take its place.
export async function mayReplace(successor) {
  if (!work.tests.length) return true;
  const dialog = $("replace-dialog");
  $("replace-text").textContent = `${successor} will take the place of “${work.name}”, with its ${
    counted(work.tests.length, "test")
  }.`;
  dialog.returnValue = "keep";
  dialog.showModal();
  await new Promise((closed) => dialog.addEventListener("close", closed, { once: true }));
  if (dialog.returnValue === "save") await saveProject();
  return ["save", "replace"].includes(dialog.returnValue);
}

export function replaceWork(given) {
  const next = wholeOf({ id: newId(), ...given });
  edit({ ...next, replaced: shelvedFor(next.id), selected: null, tab: "law" });
}

function adopt(name, given, options, results, asked = {}, views = {}) {
  const [tests, left] = [[], [...(results?.results ?? [])]];
  for (const fields of given) {
    const test = newTest({ ...fields, name: freeName(fields.name, tests), origin: newId() });
    const place = left.findIndex((fit) => fit.file === fields.name);
    if (place >= 0) {
      fits.set(fitKey(subjectOf(test), options), { ...left.splice(place, 1)[0], bondfit: results.bondfit });
    }
    tests.push(test);
  }
  const answered = filled({ reference: results?.comparisons?.[0]?.reference, against: results?.trends?.[0]?.column });
  replaceWork({ name, tests, options, study: { ...answered, ...filled(asked) }, views });
  const families = new Set(results?.series.filter((one) => one.law && !one.from_peaks).map(({ law }) => law.family));
  if (isStudied() && families.size === 1) {
    work.study = { ...work.study, family: [...families][0], familyKey: familyKey() };
  }
  for (const series of allSeries()) {
    const fit = results?.series.find((one) => (one.name ?? one.file).toLowerCase() === series.name.toLowerCase());
    if (fit) fits.set(fitKey(series), { ...fit, bondfit: results.bondfit });
  }
  set({ selected: allSeries()[0]?.id ?? null, live: Boolean(results) });
}

export function openProject(name, project) {
  const ids = project.files.map((file) => addFile(bytesOf(file.base64), file.name));
  const tests = project.tests.map((test) => ({
    ...test,
    file: ids[test.file] ?? null,
    free_end: ids[test.free_end] ?? null,
  }));
  const { at, ...views } = project.views;
  adopt(name, tests, project.options, project.results, { ...project.study, at }, views);
}

// Results hold no files, so these tests can be seen, predicted from and exported, but not fitted again.
export function openResults(name, results, stated) {
  const part = (fit, own) =>
    Object.fromEntries(Object.entries(fit?.options ?? {}).filter(([key]) => OWN_OPTIONS.includes(key) === own));
  const tests = results.results.map((fit, place) => ({
    name: fit.file,
    specimen: stated.results[place][0] ?? {},
    series: fit.series,
    columns: fit.columns ?? {},
    ...part(fit, true),
  }));
  results.series.forEach(({ name: series, members = [] }, place) => {
    const own = members.map(({ file, columns }, member) => (
      { name: file, specimen: stated.series[place][member], series, columns }
    ));
    tests.push(...own.filter((test) => !results.results.some((fit) => fit.file === test.name)));
  });
  const seriesOf = (file) => results.series.find(({ left_out }) => left_out?.includes(file))?.name ?? null;
  tests.push(...results.excluded.map((file) => ({ name: file, series: seriesOf(file), excluded: true })));
  adopt(name, tests, part([...results.results, ...results.series].find((fit) => fit.law), false), results);
}
