// Did the bond change? Series against a reference, and the law against one of the user's columns.

import { addColumn } from "./adding.js";
import { answerTo, showStanding } from "./answers.js";
import { ask } from "./api.js";
import { LABELS, QUANTITIES, reworded } from "./controls.js";
import {
  $,
  chip,
  choice,
  element,
  fillList,
  fillTable,
  labelled,
  setText,
  typedInput,
  typedNumber,
  whenChanged,
} from "./dom.js";
import { ownNames } from "./kinds.js";
import { attempt, notify } from "./notice.js";
import { banded, colourOf, dots, draw, INK, literal } from "./plots.js";
import { awaitsFamily } from "./runner.js";
import { isComing, obstacleTo } from "./status.js";
import { setView } from "./views.js";
import { allSeries, aloneIn, edit, filled, fitOf, included, isStudied, resultsOf, work } from "./work.js";

const DRAWN = {
  "trend-stress-plot": ["peak_stress_mpa", "MPa"],
  "trend-energy-plot": ["fracture_energy_n_per_mm", "N/mm"],
};

const setStudy = (values) => edit({ study: filled({ ...work.study, ...values }) });
const reference = choice({ id: "reference" }, (value) => setStudy({ reference: value }));
const against = choice({ id: "against" }, (value) => setStudy({ against: value, at: null }));
const AT = LABELS.at;
const at = typedInput(
  { id: "at", inputMode: "decimal", placeholder: "A value" },
  (text) => attempt(() => setStudy({ at: typedNumber(text, AT) })),
);
const LEVEL = "On the trend of";
const level = choice({ id: "level" }, (value) => setView("level", value || null));
$("study-fields").append(
  labelled(LABELS.reference, reference),
  labelled(LABELS.against, against),
  labelled(AT, at),
  labelled(LEVEL, level),
);

level.parentNode.hidden = true;

$("new-column").onsubmit = (event) => {
  event.preventDefault();
  notify("");
  attempt(async () => {
    await addColumn($("column-name").value.trim());
    event.target.reset();
  });
};

function removeColumn(name) {
  const without = (columns = {}) => Object.fromEntries(Object.entries(columns).filter(([own]) => own !== name));
  edit({
    tests: work.tests.map((test) => ({ ...test, columns: without(test.columns) })),
    study: work.study.against === name ? filled({ ...work.study, against: null, at: null }) : work.study,
  });
}

const requestFor = (results) => ({ results, reference: work.study.reference, against: work.study.against });

function referenceProblem() {
  const { reference } = work.study;
  if (!reference || included().some((test) => test.series?.toLowerCase() === reference.toLowerCase())) return null;
  return `The reference series “${reference}” has no test in use. Bring one back, or choose another under “Study”.`;
}

// As `answerTo` gives it.
export function studyAnswer() {
  if (referenceProblem()) return { problem: referenceProblem() };
  const isSettled = (series) => fitOf(series) || (obstacleTo(series) && !obstacleTo(series).passing);
  const results = resultsOf(included());
  const isFitting = included().some(isComing) || !allSeries().every(isSettled) || awaitsFamily();
  if (isFitting && work.live) return {};
  if (isFitting || !results) return { problem: "Give the tests their series, and press “Fit”." };
  return answerTo("study", requestFor(results));
}

// A series whose tests differ in the trend's column has their mean law. Its fit knows of no trend, so the study says so.
export function poolingNotes(fit, answer = isStudied() && studyAnswer().value) {
  if (!answer || !fit?.members) return [];
  const own = answer.pooled.filter(({ series }) => series === fit.name);
  return own.map(({ text }) => text).filter((text) => !fit.warnings.includes(text));
}

function toldOfPooling(fit, answer) {
  const texts = poolingNotes(fit, answer);
  if (!texts.length) return fit;
  const notices = [...texts.map((text) => ({ code: "trend", text })), ...fit.notices];
  return { ...fit, notices, warnings: [...texts, ...fit.warnings] };
}

// The results, with the answers to the study's questions.
export async function studied(results) {
  if (!isStudied()) return results;
  if (referenceProblem()) throw new Error(referenceProblem());
  if (awaitsFamily()) {
    throw new Error("The study's series are not fitted together yet. Press “Fit”, and let it finish.");
  }
  const answer = await ask("study", requestFor(results));
  const { comparisons, trends } = answer;
  return { ...results, series: results.series.map((fit) => toldOfPooling(fit, answer)), comparisons, trends };
}

export const isAtValue = () => Boolean(work.study.against) && work.study.at !== undefined;

// A study with a second factor, such as the adhesive, has a trend for each of its levels.
const levelsOf = (trends = []) => [...new Set(trends.map((one) => one.level).filter(Boolean))];

function chosenLevel(trends = studyAnswer().value?.trends) {
  const levels = levelsOf(trends);
  return levels.length === 1 ? levels[0] : levels.find((name) => name === work.views.level);
}

// As in "days = 30 for epoxy A".
export const placeText = () =>
  [`${work.study.against} = ${work.study.at}`, chosenLevel()].filter(Boolean).join(" for ");

export function isOnChosenTrend(test) {
  const [name, trends] = [chosenLevel(), studyAnswer().value?.trends];
  return !name || trends.some((one) => one.level === name && one.files.includes(test.name));
}

// The law to predict with and to export: the trend's at the chosen value, or else the subject's. The `value` of this
// answer is what a request needs to name it.
export function chosenLaw(subject) {
  if (!isAtValue()) return fitOf(subject)?.law ? { value: { results: aloneIn(toldOfPooling(fitOf(subject))) } } : {};
  const study = studyAnswer();
  if (!study.value) return study;
  const { comparisons, trends } = study.value;
  const which = chosenLevel(trends);
  if (levelsOf(trends).length && !which) {
    return { problem: `This study has a trend for each level. Under “Study”, choose one in “${LEVEL}”.` };
  }
  return { value: { results: { ...resultsOf(included()), comparisons, trends }, at: work.study.at, which } };
}

// The reader's choice of which tables to unfold outlasts a new answer.
const unfolded = new Set();

function foldedTable({ title, headings, cells, notes }, { isSaid, isAlone }) {
  const [table, list] = [element("table"), element("ul", { className: "quiet" })];
  fillTable(table, headings, cells);
  fillList(list, notes.filter((note) => !isSaid(note)).map(reworded));
  const open = isAlone || unfolded.has(title);
  const onclick = () => unfolded.delete(title) || isAlone || unfolded.add(title);
  const summary = element("summary", { onclick }, title);
  return element("details", { open }, summary, element("div", { className: "scrolling" }, table), list);
}

function traced(trend, trends) {
  const { at, value, low, high, tests } = trend;
  const [x, y] = [tests.map(([x]) => x), tests.map(([, y]) => y)];
  if (!trend.level) {
    return [...banded(at, value, low, high, `Trend: ${trend.form}`), dots(x, y, "Each test", INK, { size: 6 })];
  }
  const colour = colourOf(levelsOf(trends).indexOf(trend.level));
  return [
    ...banded(at, value, low, high, trend.level, colour, false),
    dots(x, y, trend.level, colour, { size: 6 }, { showlegend: false, legendgroup: trend.level }),
  ];
}

function showAnswer({ tables = [], comparisons = [], trends = [] }) {
  const drawn = trends.filter((one) => Object.values(DRAWN).some(([quantity]) => quantity === one.quantity));
  const answers = [
    ...comparisons.map((one) => [`${one.series} against ${one.reference}`, one.message]),
    ...(drawn.length ? drawn : trends).map((one) => [`With ${one.column}`, one.message]),
  ];
  $("study-answer").replaceChildren(
    ...answers.map(([about, text]) => element("p", {}, element("strong", {}, `${about}. `), reworded(text))),
  );
  const isSaid = (note) => answers.some(([, text]) => note.includes(text));
  $("study-tables").replaceChildren(...tables.map((one) => foldedTable(one, { isSaid, isAlone: !answers.length })));
  $("trends").hidden = !trends.length;
  for (const [id, [quantity, unit]] of Object.entries(DRAWN)) {
    const traces = trends.filter((one) => one.quantity === quantity).flatMap((trend) => traced(trend, trends));
    if (trends.length) draw(id, traces, literal(trends[0].column), `${QUANTITIES[quantity][0]} (${unit})`);
  }
}

export function showStudy() {
  const offered = (names) => [["", "None"], ...names.map((name) => [name, name])];
  const names = ownNames(work.tests);
  reference.show(work.study.reference, offered(allSeries().map(({ name }) => name)));
  against.show(work.study.against, offered(names));
  at.show(work.study.at);
  at.parentNode.hidden = !work.study.against;
  whenChanged("own columns", names, () => {
    $("own-columns").replaceChildren(
      ...names.map((name) => chip(name, () => removeColumn(name), `Remove the column ${name}`)),
    );
  });
  const answer = studyAnswer();
  const levels = levelsOf(answer.value?.trends);
  if (answer.value) level.show(chosenLevel(answer.value.trends), offered(levels));
  if (answer.value || !work.study.against) level.parentNode.hidden = levels.length < 2;
  setText($("study-note"), answer.problem ?? "");
  showStanding($("study"), answer);
  if (answer.value) whenChanged("study", [answer], () => showAnswer(answer.value));
}
