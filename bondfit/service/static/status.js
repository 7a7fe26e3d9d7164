// Where each test and series stands.

import { named } from "./controls.js";
import { largest } from "./dom.js";
import { lacking, statedPeakOf } from "./kinds.js";
import { checkOf, files, fitOf, inspectionOf, isAwaited, seriesOf, subjectOf, withCurves } from "./work.js";

const state = (look, label, message = "", more = {}) => ({ look, label, message, warnings: [], ...more });

function valueObstacle(test, warnings = []) {
  const [check, keys] = [checkOf(test), lacking(test.specimen)];
  if (check?.problem) return state("help", "Check a value", check.problem, { tab: "specimen" });
  if (!check && !keys.length) return state("idle", "Checking", "", { passing: true });
  return keys.length ? state("help", "Needs geometry", `Give ${named(keys)}.`, { tab: "specimen", warnings }) : null;
}

// What keeps a test from being fitted, if anything.
export function obstacleOf(test) {
  if (test.peak) {
    return seriesOf(test)
      ? valueObstacle(test)
      : state("help", "Needs a series", "A peak load counts only in a series of several tests.", { tab: "specimen" });
  }
  if (!test.file) return state("help", "File missing", `To fit this test, add its file: ${test.name}.`);
  if (isAwaited(test.free_end)) {
    return state(
      "help",
      "File missing",
      `To fit this test, add its free end's file: ${files.get(test.free_end).name}.`,
    );
  }
  const inspection = inspectionOf(test);
  if (!inspection) return state("idle", "Reading", "", { passing: true });
  if (inspection.problem) return state("help", "Check the file", inspection.problem, { tab: "columns" });
  return valueObstacle(test, inspection.warnings);
}

export const holdsNoCurve = (test) => Boolean(inspectionOf(test)?.problem) && !inspectionOf(test).asked.length;

// A peak load, or a test of which opened results hold nothing but its part in the series.
export function isOnlyInItsSeries(test) {
  if (test.peak) return !obstacleOf(test);
  const series = !test.file && seriesOf(test);
  return Boolean(series && fitOf(series)?.members?.some(({ file }) => file === test.name));
}

export const usableIn = (series) =>
  series.members.filter((test) => (test.peak ? !obstacleOf(test) : fitOf(subjectOf(test))?.law));
export const isComing = (test) =>
  test.peak ? Boolean(obstacleOf(test)?.passing) : !fitOf(subjectOf(test)) && obstacleOf(test)?.look !== "help";

function seriesObstacle(series) {
  if (series.members.some(isComing)) {
    return state("idle", "Not fitted", "Its tests are fitted first.", { passing: true });
  }
  const unfinished = series.members.map((test) => fitOf(subjectOf(test))).find((fit) => fit?.mayPass);
  if (unfinished?.misasked) return verdictOf(unfinished);
  if (unfinished) {
    return state("idle", "Not fitted", "One of its fits did not finish. Press “Fit”, or exclude that test.");
  }
  const usable = usableIn(series);
  if (usable.length < 2) return state("idle", "Not fitted", "A series needs two tests that can be fitted.");
  if (withCurves(usable).length === 1) {
    return state("help", "Not fitted", "Peak loads join two curves or more. Add a curve, or exclude the only one.");
  }
  if (!withCurves(usable).length && usable.length < series.members.length) {
    return state("help", "Not fitted", "One of its tests needs your help. Complete that test, or exclude it.");
  }
  return withCurves(usable).every((test) => test.file)
    ? null
    : state("help", "Files missing", "To fit this series again, add the files of its tests.");
}

export const obstacleTo = (subject) => (subject.test ? obstacleOf(subject.test) : seriesObstacle(subject));

// A good status says that the curve is matched, not that the law is right.
function verdictOf({ status, message, warnings, doubt, mayPass, misasked }) {
  if (misasked) return state("help", "Check the options", message);
  if (mayPass) return state("help", "Not finished", `${message} “Fit” tries again.`);
  if (status === "error") return state("poor", "Failed", message);
  if (status === "poor") return state("poor", "Poor fit", message, { warnings, doubt });
  return warnings.length
    ? state("warned", "Good match, with warnings", message, { warnings, doubt })
    : state("good", "Good match", message, { doubt });
}

// `progress` is "running" or "waiting" while the subject is in hand, and "halted" without a server.
export function statusOf(subject, progress) {
  if (subject.test?.excluded) {
    return state("idle", "Excluded", "It stays in the project, and reports name it as excluded.");
  }
  const fit = fitOf(subject);
  if (fit) return verdictOf(fit);
  if (subject.test && isOnlyInItsSeries(subject.test)) {
    return state("idle", "In its series", "It has no curve here, and so no law of its own. Select its series.");
  }
  const obstacle = obstacleTo(subject);
  if (obstacle && !obstacle.passing) return obstacle;
  if (progress === "halted" && obstacle) {
    return state("idle", subject.test ? "Not read" : "Not fitted", "It waits for the server.");
  }
  if (progress && progress !== "halted") return state("busy", progress === "running" ? "Fitting" : "Waiting");
  if (!subject.test) return state("idle", "Not fitted", "Press “Fit” to find the law that its tests share.");
  return obstacle ??
    state("idle", "Ready to fit", "Check the columns and the specimen, then press “Fit”.", {
      warnings: inspectionOf(subject.test).warnings,
    });
}

// In N: as the fit takes it or, until then, as the file has it.
export function peakOf(test) {
  const fit = fitOf(subjectOf(test));
  if (!fit?.law) return statedPeakOf(test) ?? inspectionOf(test)?.peak_load_n ?? null;
  // Fits that an earlier release left in the browser lack the first.
  return fit.measured_peak_n ?? fit.key_points.at(-1)?.measured ?? largest(fit.check.measured_load_n);
}
