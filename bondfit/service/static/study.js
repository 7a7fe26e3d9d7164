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
import { banded, dots, draw, INK, literal } from "./plots.js";
import { awaitsFamily } from "./runner.js";
import { isComing, obstacleTo } from "./status.js";
import { allSeries, aloneIn, edit, filled, fitOf, included, isStudied, resultsOf, work } from "./work.js";

const DRAWN = {
  "trend-stress-plot": ["peak_stress_mpa", "MPa"],
  "trend-energy-plot": ["fracture_energy_n_per_mm", "N/mm"],
};

const setStudy = (values) => edit({ study: filled({ ...work.study, ...values }) });
const reference = choice({ id: "reference" }, (value) => setStudy({ reference: value }));
const against = choice({ id: "against" }, (value) => setStudy({ against: value, at: null }));
const AT = "Predict and export at";
const at = typedInput(
  { id: "at", inputMode: "decimal", placeholder: "A value" },
  (text) => attempt(() => setStudy({ at: typedNumber(text, AT) })),
);
$("study-fields").append(labelled(LABELS.reference, reference), labelled(LABELS.against, against), labelled(AT, at));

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

// The results, with the answers to the study's questions.
export async function studied(results) {
  if (!isStudied()) return results;
  if (referenceProblem()) throw new Error(referenceProblem());
  if (awaitsFamily()) {
    throw new Error("The study's series are not fitted together yet. Press “Fit”, and let it finish.");
  }
  const { comparisons, trends } = await ask("study", requestFor(results));
  return { ...results, comparisons, trends };
}

export const isAtValue = () => Boolean(work.study.against) && work.study.at !== undefined;

// The law to predict with and to export: the trend's at the chosen value, or else the subject's. The `value` of this
// answer is what a request needs to name it.
export function chosenLaw(subject) {
  if (!isAtValue()) return fitOf(subject)?.law ? { value: { results: aloneIn(fitOf(subject)) } } : {};
  const study = studyAnswer();
  if (!study.value) return study;
  const { comparisons, trends } = study.value;
  return { value: { results: { ...resultsOf(included()), comparisons, trends }, at: work.study.at } };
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
    const trend = trends.find((one) => one.quantity === quantity);
    const traces = trend
      ? [
        ...banded(trend.at, trend.value, trend.low, trend.high, `Trend: ${trend.form}`),
        dots(trend.tests.map(([x]) => x), trend.tests.map(([, y]) => y), "Each test", INK, { size: 6 }),
      ]
      : [];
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
  setText($("study-note"), answer.problem ?? "");
  showStanding($("study"), answer);
  if (answer.value) whenChanged("study", [answer], () => showAnswer(answer.value));
}
