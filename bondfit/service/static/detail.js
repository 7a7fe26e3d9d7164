// The selected test or series: its verdict, and the view that is open.

import { readAsTable, spareBlocks, splitUp } from "./adding.js";
import { showBond } from "./bond.js";
import { assumedIn, choicesOnOffer, confirmAssumed, showColumns } from "./columns.js";
import { showComparison } from "./compare.js";
import { LABELS, reworded } from "./controls.js";
import { showCurve } from "./curves.js";
import { $, button, element, fillList, labelled, percent, setText, typedInput, whenChanged } from "./dom.js";
import { showExports } from "./exports.js";
import { showLaw } from "./law.js";
import { attempt, dismissNote } from "./notice.js";
import { showPrediction } from "./predict.js";
import { progressOf } from "./runner.js";
import { showSpecimen } from "./specimen.js";
import { statusOf } from "./status.js";
import { isAtValue, poolingNotes, showStudy } from "./study.js";
import { editTest, editTests, fitOf, inspectionOf, selected, seriesOf, set, work } from "./work.js";

const { document } = globalThis;

const TABS = {
  law: { name: "Law", show: showLaw, needsFit: true, withCurve: true },
  specimen: { name: "Specimen", show: showSpecimen, ofTest: true, withCurve: true },
  columns: { name: "Columns", show: showColumns, needsFile: true, ofTest: true, withCurve: true },
  bond: { name: "Along the bond", show: showBond, needsFit: true },
  compare: { name: "Compare", show: showComparison },
  study: { name: "Study", show: showStudy },
  predict: { name: "Predict", show: showPrediction },
  export: { name: "Export", show: showExports },
};

function openTab(tab) {
  dismissNote();
  set({ tab });
}

const tabs = Object.fromEntries(
  Object.entries(TABS).map(([key, { name }]) => [
    key,
    Object.assign(button(name, () => openTab(key)), { id: `tab-${key}`, role: "tab" }),
  ]),
);

$("tabs").append(...Object.values(tabs));
$("tabs").onkeydown = (event) => {
  const offered = Object.values(tabs).filter((tab) => !tab.hidden);
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const next = step && offered.at((offered.indexOf(event.target) + step) % offered.length);
  next?.focus();
  next?.click();
};

const seriesName = typedInput({ id: "series-name", maxLength: 100 }, (text) => {
  const { id, name } = selected();
  editTests((test) => seriesOf(test)?.id === id && { series: text || null });
  const study = work.study.reference === name ? { ...work.study, reference: text || undefined } : work.study;
  set({ selected: `series ${text.toLowerCase()}`, study });
});
$("subject").after(Object.assign(labelled("Rename", seriesName), { id: "rename", className: "check" }));

function remedies(subject, status, tab) {
  const { test } = subject;
  const exclusion = (name, excluded) =>
    button(excluded ? `Exclude ${name}` : "Bring it back", () => editTest(name, () => ({ excluded })));
  if (!test) return (fitOf(subject)?.outliers ?? []).map((name) => exclusion(name, true));
  if (test.excluded) return [exclusion(test.name, false)];
  return [
    ...([status.tab, tab].includes("columns") && spareBlocks(test).length > 1
      ? [button(LABELS.block_all, () => splitUp(selected().test))]
      : []),
    ...(inspectionOf(test)?.problem
      ? [button("Read it as a table of specimens", () => attempt(() => readAsTable(test)))]
      : []),
    ...choicesOnOffer(test).map((offer) => button(...offer)),
    ...(Object.keys(assumedIn(test)).length ? [button("The columns and units are right", confirmAssumed)] : []),
    ...(status.tab && status.tab !== tab
      ? [button(`Open “${TABS[status.tab].name}”`, () => set({ tab: status.tab }))]
      : []),
    ...(status.look === "poor" && seriesOf(test) ? [exclusion(test.name, true)] : []),
  ];
}

// What its series says of a test.
function standingOf({ test, name }) {
  const series = test && !test.excluded && seriesOf(test);
  const { outliers = [], left_out = [], notices = [] } = (series && fitOf(series)) || {};
  if (left_out.includes(name)) return [`${series.title} leaves this test out.`];
  const odd = outliers.includes(name) ? notices.filter(({ code }) => code === "outlier") : [];
  return odd.map(({ text }) => `${series.title}: ${text}`);
}

function evenJointText(fit) {
  const { nrmse, mean_law_nrmse } = fit?.check ?? {};
  if ((mean_law_nrmse ?? nrmse) === nrmse) return "";
  return ` On an even joint, without the bond map, the law's misfit is ${percent(mean_law_nrmse)}.`;
}

function showVerdict(subject, status, tab) {
  const warnings = [...poolingNotes(fitOf(subject)), ...status.warnings, ...standingOf(subject)];
  whenChanged("verdict", [
    subject.id,
    JSON.stringify([status, warnings]),
    tab,
    work.tests,
    subject.test && inspectionOf(subject.test),
  ], () => {
    const [list, hadFocus] = [element("ul"), $("verdict").contains(document.activeElement)];
    fillList(list, warnings.map(reworded));
    const headline = element("strong", {}, status.label + (status.message ? ". " : "…"));
    const actions = element("div", { className: "row" }, ...remedies(subject, status, tab));
    const doubt = element("p", { className: "quiet" }, reworded(status.doubt?.text ?? ""));
    const message = reworded(status.message) + (status.message ? evenJointText(fitOf(subject)) : "");
    $("verdict").replaceChildren(element("p", {}, headline, message), doubt, list, actions);
    $("verdict").className = status.look === "good" && warnings.length ? "warned" : status.look;
    if (hadFocus) tabs[tab].focus();
  });
}

// While a fit is being redone the one before stays in view, dimmed, so that the page does not jump.
let before = {};

export function showDetail() {
  const subject = selected();
  const status = statusOf(subject, progressOf(subject));
  const current = fitOf(subject)?.law ? fitOf(subject) : null;
  if (current || before.id !== subject.id || status.look !== "busy") before = { id: subject.id, fit: current };
  const { fit } = before;
  const offered = (key) => !(TABS[key].ofTest && !subject.test) && !(TABS[key].needsFile && !subject.test.file);
  const open = offered(work.tab) ? work.tab : "law";

  setText($("subject"), subject.title);
  seriesName.parentNode.hidden = Boolean(subject.test);
  seriesName.show(subject.name);
  for (const [key, tab] of Object.entries(tabs)) {
    Object.assign(tab, { hidden: !offered(key), ariaSelected: String(key === open), tabIndex: key === open ? 0 : -1 });
  }
  $("panel").setAttribute("aria-labelledby", tabs[open].id);
  $("panel").classList.toggle("stale", !current);
  const needs = { fitted: fit, current, "of-law": current || isAtValue() };
  for (const card of $("panel").children) {
    const lacks = Object.entries(needs).some(([kind, isMet]) => card.classList.contains(kind) && !isMet);
    card.hidden = lacks || !card.dataset.tabs.split(" ").includes(open);
  }
  showVerdict(subject, status, open);
  // These views speak of the whole study, and open with its answer.
  const isOfStudy = open === "study" || (isAtValue() && open === "predict");
  $("verdict").hidden = isOfStudy && ["good", "warned"].includes(status.look);
  if (fit || !TABS[open].needsFit) TABS[open].show(subject, fit);
  if (TABS[open].withCurve) showCurve(subject);
}
