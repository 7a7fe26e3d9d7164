// Did the bond change? Series against a reference, and the law against one of the user's columns.

import { addColumn } from "./adding.js";
import { ask } from "./api.js";
import { LABELS, QUANTITIES, reworded } from "./controls.js";
import {
  $,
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
import { attempt, notify } from "./notice.js";
import { banded, dots, draw, INK, literal } from "./plots.js";
import { awaitsFamily } from "./runner.js";
import { served } from "./served.js";
import { obstacleTo } from "./status.js";
import { allSeries, edit, filled, fitOf, included, resultsOf, subjects, work } from "./work.js";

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

const studyOf = (results) => ask("study", { results, reference: work.study.reference, against: work.study.against });

// The results, with the answers to the study's questions.
export async function studied(results) {
  if (!results || !(work.study.reference || work.study.against)) return results;
  if (awaitsFamily()) {
    throw new Error("The study's series are not fitted together yet. Press “Fit”, and let it finish.");
  }
  const { comparisons, trends } = await studyOf(results);
  return { ...results, comparisons, trends };
}

// What a request needs for the law at the chosen value of the trend's column; null if none is chosen.
export async function lawAtValue() {
  const { against, at } = work.study;
  return against && at !== undefined ? { results: await studied(resultsOf(included())), at } : null;
}

function tableCard({ title, headings, cells, notes }) {
  const [table, list] = [element("table"), element("ul", { className: "quiet" })];
  fillTable(table, headings, cells);
  fillList(list, notes.map(reworded));
  return element("div", {}, element("h3", {}, title), element("div", { className: "scrolling" }, table), list);
}

function showAnswers({ tables = [], trends = [] }) {
  $("study-tables").replaceChildren(...tables.map(tableCard));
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

let latest = 0;

async function study(isReady) {
  const own = ++latest;
  showAnswers({});
  const waiting = work.live ? "It waits for the fits of the series." : "Give the tests their series, and press “Fit”.";
  setText($("study-note"), isReady ? "" : waiting);
  if (!isReady) return;
  const answer = await studyOf(resultsOf(included())).catch((error) => ({ problem: reworded(error.message) }));
  if (own !== latest) return;
  setText($("study-note"), answer.problem ?? "");
  showAnswers(answer);
}

export function showStudy() {
  const offered = (names) => [["", "None"], ...names.map((name) => [name, name])];
  reference.show(work.study.reference, offered(allSeries().map(({ name }) => name)));
  against.show(
    work.study.against,
    offered([...new Set(work.tests.flatMap((test) => Object.keys(test.columns ?? {})))]),
  );
  at.show(work.study.at);
  at.parentNode.hidden = !work.study.against;
  const fits = subjects().map((subject) => fitOf(subject));
  const isSettled = (series) => fitOf(series) || (obstacleTo(series) && !obstacleTo(series).passing);
  const isReady = fits.some(Boolean) && allSeries().every(isSettled) && !awaitsFamily();
  const inputs = [work.study.reference, work.study.against, isReady, work.live, work.tests, served.returns, ...fits];
  whenChanged("study", inputs, () => attempt(() => study(isReady)));
}
