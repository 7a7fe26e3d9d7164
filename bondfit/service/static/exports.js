// Files to take away.

import { download, save } from "./api.js";
import { LABELS, named } from "./controls.js";
import { $, button, counted, element, folded, labelled, setText, typedInput } from "./dom.js";
import { attempt, notify, withdraw } from "./notice.js";
import { saveProject } from "./project.js";
import { isOnlyInItsSeries, obstacleTo } from "./status.js";
import { chosenLaw, isAtValue, placeText, studied } from "./study.js";
import { setView, viewChoice, viewNumber } from "./views.js";
import { allSeries, aloneIn, fitOf, included, resultsOf, selected, subjectOf, work } from "./work.js";

// What has no fit stands among the results as a failure, so that no report omits it in silence.
function campaign() {
  if (!resultsOf(included())) throw new Error("Nothing is fitted yet. Press “Fit” first.");
  return studied(resultsOf(included(), (subject) => {
    if (subject.test && isOnlyInItsSeries(subject.test)) return null;
    const obstacle = obstacleTo(subject);
    const message = obstacle && !obstacle.passing ? obstacle.message : "It was not fitted since its last change.";
    return { file: subject.name, status: "error", message, law: null, warnings: [] };
  }));
}

const PANELS = [
  ["", "The whole figure"],
  ["curve", "Load against slip"],
  ["axial-stress", "Axial stress against slip"],
  ["bond-stress", "Mean bond stress against slip"],
  ["law", "Bond-slip law"],
  ["anchor", "Anchor's law", "anchor"],
  ["published", "The law among published ones"],
  ["capacity", "Capacity against length"],
  ["bond-map", "Bond map", "unevenness"],
  ["strains", "Strain gauges", "strain_check"],
  ["cycles", "Cycles", "cycles"],
];
const WIDTHS = [["", "Usual"], ["one-column", "One column, 90 mm"], ["two-column", "Two columns, 190 mm"]];
const FIGURE_FORMATS = { SVG: "svg", PDF: "pdf", PNG: "png", Data: "csv" };

const [panel, width] = ["panel", "width"].map((key) => viewChoice(key, { id: `figure-${key}` }));
$("figure-fields").append(labelled("The figure shows", panel), labelled("Figure width", width));

const panelsOf = (subject) =>
  PANELS.filter(([, , needs]) => !needs || Object.keys(fitOf(subject)?.[needs] ?? {}).length);
const panelOf = (subject) => panelsOf(subject).find(([key]) => key === work.views.panel)?.[0] ?? "";

const EXPORT_KEYS = {
  "abaqus-cohesive": ["normal_stiffness_mpa_per_mm", "normal_strength_mpa", "normal_energy_n_per_mm"],
  "abaqus-springs": ["element_length_mm"],
  "ansys-springs": ["element_length_mm"],
  "ls-dyna-cohesive": ["normal_strength_mpa", "normal_energy_n_per_mm"],
};
const OF_EVERY_FILE = ["first_tag", "points"];
const lawName = typedInput(
  { id: "name-in-model", maxLength: 100, placeholder: "bond" },
  (text) => setView("name", text),
);
const numbers = Object.fromEntries(
  [...new Set([...OF_EVERY_FILE, ...Object.values(EXPORT_KEYS).flat()])].map((
    key,
  ) => [key, viewNumber(key, { id: key })]),
);
$("export-fields").append(folded(
  "For other programs: names, numbers, opening and spacing",
  labelled("Name in your model", lawName),
  ...Object.entries(numbers).map(([key, input]) => labelled(LABELS[key], input)),
));
const valuesFor = (format) =>
  Object.fromEntries(["name", ...OF_EVERY_FILE, ...EXPORT_KEYS[format] ?? []].map((key) => [key, work.views[key]]));

// What a shear test does not give, and a file fills with placeholders unless it is typed.
const OF_OPENING = {
  Abaqus: ["normal_stiffness_mpa_per_mm", "normal_strength_mpa"],
  "LS-DYNA": ["normal_strength_mpa", "normal_energy_n_per_mm"],
};

function placeholdersText() {
  const texts = Object.entries(OF_OPENING).flatMap(([program, keys]) => {
    const open = keys.filter((key) => !work.views[key]);
    return open.length ? [`The cohesive file for ${program} holds placeholders for ${named(open)}.`] : [];
  });
  return texts.length ? `${texts.join(" ")} A shear test does not give these: type them below.` : "";
}

// Each of these takes all that it needs from the work before it waits for anything.
const inEachFormat = (action) =>
  Object.fromEntries(Object.entries(FIGURE_FORMATS).map(([text, format]) => [text, action(format)]));
const ofAll = (panel) => (format) => async () => {
  const { name, views } = work;
  await download("report", { results: await campaign(), format, panel, width: views.width }, name);
};
const report = (format) => async () => {
  const [{ name }, writing] = [work, `Writing the report of ${counted(included().length, "test")}…`];
  notify(writing);
  await download("report", { results: await campaign(), format }, name);
  withdraw(writing);
};

async function saveResults() {
  const { name } = work;
  save(new Blob([JSON.stringify(await campaign())]), `${name}_results.json`);
}

// Only a file's name has an ending. That of “w/c 0.45” is part of it.
const stemOf = ({ name, test }) => (test ? name.replace(/\.[a-z]\w{1,3}$/i, "") : name);

const figure = (format) => () => {
  const subject = selected();
  const look = { panel: panelOf(subject) || null, width: work.views.width };
  return download("report", { results: aloneIn(fitOf(subject)), format, ...look }, stemOf(subject));
};
const lawFile = (format) => () => {
  const law = chosenLaw(selected()).value;
  const place = [law?.which, work.study.against, `${work.study.at}`].filter(Boolean).join("_");
  const stem = isAtValue() ? place : stemOf(selected());
  return download("export", { ...law, format, ...valuesFor(format) }, stem);
};

function fill(id, rows) {
  $(id).append(
    ...Object.entries(rows).map(([label, actions]) =>
      element(
        "div",
        { className: "row" },
        element("span", { className: "quiet" }, label),
        ...Object.entries(actions).map(([text, action]) => button(text, () => attempt(action), `${label}: ${text}`)),
      )
    ),
  );
}

fill("campaign-downloads", {
  Report: { HTML: report("html"), Workbook: report("xlsx") },
  "All laws": inEachFormat(ofAll("laws")),
  Trend: inEachFormat(ofAll("trend")),
  Results: { JSON: saveResults },
  Project: { "Files, choices and results": saveProject },
});
fill("figure-downloads", { Figure: inEachFormat(figure) });
fill("downloads", {
  Law: { Table: lawFile("table") },
  OpenSees: { Python: lawFile("opensees-py"), Tcl: lawFile("opensees-tcl") },
  Abaqus: { Cohesive: lawFile("abaqus-cohesive"), Springs: lawFile("abaqus-springs") },
  ANSYS: { Springs: lawFile("ansys-springs") },
  "LS-DYNA": { Cohesive: lawFile("ls-dyna-cohesive") },
});

export function showExports(subject) {
  const open = [...included().map(subjectOf), ...allSeries()].filter((one) =>
    !fitOf(one) && !(one.test && isOnlyInItsSeries(one.test))
  );
  const excluded = work.tests.length - included().length;
  panel.show(panelOf(subject), panelsOf(subject));
  width.show(work.views.width, WIDTHS);
  lawName.show(work.views.name);
  for (const [key, input] of Object.entries(numbers)) input.show(work.views[key]);
  const [{ against }, law] = [work.study, chosenLaw(subject)];
  setText($("figure-name"), `A figure of ${subject.title}`);
  setText($("export-name"), isAtValue() ? `The trend's law at ${placeText()}` : `The law of ${subject.title}`);
  setText($("law-note"), law.problem ?? "");
  setText($("placeholders"), placeholdersText());
  for (const one of $("downloads").querySelectorAll("button")) one.disabled = !law.value;
  $("campaign-downloads").querySelector("[aria-label^=Trend]").parentNode.hidden = !against;
  setText(
    $("export-note"),
    [
      excluded && `The report and the results name ${counted(excluded, "excluded test")}, but give no law for any.`,
      open.length &&
      `They list as not fitted: ${open.slice(0, 5).map(({ title }) => title).join(", ")}${
        open.length > 5 ? ` and ${open.length - 5} more` : ""
      }.`,
    ].filter(Boolean).join(" "),
  );
}
