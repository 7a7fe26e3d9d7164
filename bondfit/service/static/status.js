// Where each test and series stands.

import { named } from "./controls.js";
import { largest } from "./dom.js";
import { lacking } from "./kinds.js";
import { checkOf, files, fitOf, inspectionOf, isAwaited, subjectOf } from "./work.js";

const state = (look, label, message = "", more = {}) => ({ look, label, message, warnings: [], ...more });

// What keeps a test from being fitted, if anything.
export function obstacleOf(test) {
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
  const [check, keys] = [checkOf(test), lacking(test.specimen)];
  if (check?.problem) return state("help", "Check a value", check.problem, { tab: "specimen" });
  if (!check && !keys.length) return state("idle", "Checking", "", { passing: true });
  return keys.length
    ? state("help", "Needs geometry", `Give ${named(keys)}.`, { tab: "specimen", warnings: inspection.warnings })
    : null;
}

export const usableIn = (series) => series.members.filter((test) => fitOf(subjectOf(test))?.law);

function seriesObstacle(series) {
  const isComing = (test) => !fitOf(subjectOf(test)) && obstacleOf(test)?.look !== "help";
  if (series.members.some(isComing)) {
    return state("idle", "Not fitted", "Its tests are fitted first.", { passing: true });
  }
  if (series.members.some((test) => fitOf(subjectOf(test))?.mayPass)) {
    return state("idle", "Not fitted", "One of its fits did not finish. Press “Fit”, or exclude that test.");
  }
  const usable = usableIn(series);
  if (usable.length < 2) return state("idle", "Not fitted", "A series needs two tests that can be fitted.");
  return usable.every((test) => test.file)
    ? null
    : state("help", "Files missing", "To fit this series again, add the files of its tests.");
}

export const obstacleTo = (subject) => (subject.test ? obstacleOf(subject.test) : seriesObstacle(subject));

// A good status says that the curve is matched, not that the law is right.
function verdictOf({ status, message, warnings, doubt, mayPass }) {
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
  const obstacle = obstacleTo(subject);
  if (obstacle && !obstacle.passing) return obstacle;
  if (progress === "halted" && obstacle) return state("idle", "Not read", "It waits for the server.");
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
  if (!fit?.law) return inspectionOf(test)?.peak_load_n ?? null;
  return fit.key_points.at(-1)?.measured ?? largest(fit.check.measured_load_n);
}
