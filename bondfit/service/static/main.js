// Starts the page, and draws it anew after each change.

import { add, loadExample } from "./adding.js";
import { askAgain } from "./answers.js";
import { showDetail } from "./detail.js";
import { $, button, counted, enterDraft, setText, typedInput } from "./dom.js";
import { restore } from "./keeping.js";
import { attempt, notify } from "./notice.js";
import { showOptions } from "./options.js";
import { pasteTable } from "./pasting.js";
import { showPlan } from "./plan.js";
import { mayReplace, replaceWork, saveProject } from "./project.js";
import { cancel, dated, fitAll, progress } from "./runner.js";
import { askTheServer, served } from "./served.js";
import { holdsNoCurve, isOnlyInItsSeries, obstacleOf, obstacleTo } from "./status.js";
import { studyAnswer } from "./study.js";
import { showTable } from "./table.js";
import {
  allSeries,
  announce,
  canRedo,
  canUndo,
  changes,
  edit,
  fitOf,
  included,
  isStudied,
  redo,
  set,
  subjectOf,
  undo,
  withCurves,
  work,
} from "./work.js";

const { document } = globalThis;

const UP_TO_DATE = "Up to date";

const unfitted = () => included().filter((test) => !fitOf(subjectOf(test)) && !isOnlyInItsSeries(test));

function progressText({ reading, done, left, series, family }) {
  if (reading) return `Reading ${counted(reading, "file")}…`;
  if (family) return "Choosing one family for all series…";
  if (series) return `Fitting the law of ${series.title} (${counted(series.members.length, "test")})…`;
  if (left) return `Fitting ${done + 1} of ${done + left}…`;
  const needy = unfitted().filter(obstacleOf).length;
  if (needy) return `${counted(needy, "test")} need${needy === 1 ? "s" : ""} your help`;
  const tests = withCurves(included()).map((test) => fitOf(subjectOf(test)));
  const fitted = [...tests, ...allSeries().map((one) => fitOf(one))];
  const [unfinished, failed] = [fitted.filter((fit) => fit?.mayPass), fitted.filter((fit) => fit?.status === "error")];
  if (unfinished.some((fit) => fit.misasked)) return "Check the options";
  if (unfinished.length) return `${counted(unfinished.length, "fit")} did not finish`;
  if (tests.length && tests.every((fit) => fit?.status === "error")) return "No test could be fitted";
  if (failed.length) return `${counted(failed.length, "fit")} failed`;
  if (dated().length) return "From another model or release: “Fit” renews";
  const isDone = !unfitted().length && allSeries().every((one) => fitOf(one) || obstacleTo(one));
  return work.live && fitted.some(Boolean) && isDone ? UP_TO_DATE : "";
}

function showProgress() {
  const now = progress();
  const text = progressText(now);
  setText($("busy"), text);
  $("progress-bar").hidden = !now.left;
  if (now.series || now.family) $("progress-bar").removeAttribute("value");
  else Object.assign($("progress-bar"), { max: now.done + now.left || 1, value: now.done });
  if (!now.left && document.activeElement === $("cancel")) $("fit").focus();
  $("cancel").hidden = !now.left;
  $("fit").classList.toggle("primary", !now.left && text !== UP_TO_DATE);
}

// Files that hold no curve, and rows whose file never came.
const unusable = () => withCurves(unfitted()).filter((test) => !test.file || holdsNoCurve(test));

const projectName = typedInput(
  { id: "project-name", className: "started", ariaLabel: "Project name", maxLength: 100, hidden: true },
  (text) => edit({ name: text || "Campaign" }),
);
$("kept").before(projectName);

function offerReplaced() {
  const offer = (one) =>
    button(`${one.name} (${counted(one.tests.length, "test")})`, () => {
      $("replaced-dialog").close();
      replaceWork(one);
    });
  $("replaced-list").replaceChildren(...work.replaced.map(offer));
  $("replaced-note").hidden = !work.tests.length;
  $("replaced-dialog").showModal();
}

function show() {
  showPlan();
  $("replaced").hidden = !work.replaced.length;
  $("remove-unusable").hidden = !unusable().length;
  setText($("remove-unusable"), `Remove ${counted(unusable().length, "row")} without a curve`);
  const count = work.tests.length;
  $("welcome").hidden = count > 0;
  for (const part of document.querySelectorAll(".started")) part.hidden = !count;
  document.title = count ? `${work.name} · bondfit` : "bondfit";
  $("welcome-undo").hidden = !canUndo();
  $("welcome-redo").hidden = !canRedo();
  if (!count) return;
  projectName.show(work.name);
  setText(
    $("count"),
    counted(count, "test") + (included().length < count ? `, ${count - included().length} excluded` : ""),
  );
  $("undo").disabled = !canUndo();
  $("redo").disabled = !canRedo();
  // Whatever the view, so that a saved project holds it.
  if (isStudied()) studyAnswer();
  showProgress();
  showOptions();
  showTable();
  showDetail();
}

function fit() {
  notify("");
  if (!served.version) attempt(askTheServer);
  askAgain();
  fitAll();
  const [needy] = unfitted();
  if (!progress().left && needy) set({ selected: subjectOf(needy).id, tab: obstacleOf(needy)?.tab ?? work.tab });
}

let due = false;

changes.addEventListener("change", () => {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    show();
  });
});

$("choose").onclick = $("welcome-choose").onclick = () => $("picker").click();
$("picker").onchange = ({ target }) => attempt(() => add([...target.files]).finally(() => (target.value = "")));
$("example").onclick = $("welcome-example").onclick = () =>
  attempt(async () => {
    await loadExample();
    $("fit").focus();
  });
$("new").onclick = () =>
  attempt(async () => {
    if (!(await mayReplace("An empty project"))) return;
    replaceWork({ name: "Campaign" });
    queueMicrotask(() => $("welcome-choose").focus());
  });
$("replaced").onclick = offerReplaced;
$("save").onclick = () => attempt(saveProject);
$("fit").onclick = fit;
$("cancel").onclick = cancel;
$("undo").onclick = $("welcome-undo").onclick = undo;
$("redo").onclick = $("welcome-redo").onclick = redo;
$("remove-unusable").onclick = () => edit({ tests: work.tests.filter((test) => !unusable().includes(test)) });
document.onkeydown = (event) => {
  const { target } = event;
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  // Other fields hold questions, not work, and keep the browser's own undo.
  if (!["z", "y"].includes(key) || target.closest("dialog") || (target.type === "text" && !target.isTyping)) return;
  event.preventDefault();
  const isRedo = key === "y" || event.shiftKey;
  if (target.isTyping?.()) {
    if (!isRedo) target.revert();
  } else if (isRedo && canRedo()) redo();
  else if (!isRedo && canUndo()) undo();
};
$("dismiss").onclick = () => notify("");
document.onpaste = (event) => {
  const text = event.clipboardData.getData("text/plain");
  const isTaken = event.target.closest?.("input") || document.querySelector("dialog[open]");
  if (!isTaken && text.trim().includes("\n")) attempt(() => pasteTable(text));
};
document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  const files = [...event.dataTransfer.files];
  document.body.classList.remove("dragging");
  if (!files.length) return;
  event.preventDefault();
  attempt(() => add(files));
};

changes.addEventListener("restored", () => {
  show();
  if (work.draft) enterDraft(work.draft);
  set({ draft: null });
});

attempt(async () => {
  document.body.inert = true;
  await restore();
  document.body.inert = false;
  announce("restored");
  await askTheServer();
  announce();
});
