// Files to take away.

import { download, save } from "./api.js";
import { LABELS, named } from "./controls.js";
import { $, button, choice, counted, element, folded, labelled, setText, typedNumber } from "./dom.js";
import { attempt, notify } from "./notice.js";
import { saveProject } from "./project.js";
import { isOnlyInItsSeries, obstacleTo } from "./status.js";
import { lawAtValue, studied } from "./study.js";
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
  ["published", "The law among published ones"],
  ["capacity", "Capacity against length"],
  ["bond-map", "Bond map", "unevenness"],
  ["strains", "Strain gauges", "strain_check"],
  ["cycles", "Cycles", "cycles"],
];
const WIDTHS = [["", "Usual"], ["one-column", "One column, 90 mm"], ["two-column", "Two columns, 190 mm"]];
const FIGURE_FORMATS = { SVG: "svg", PDF: "pdf", PNG: "png", Data: "csv" };

const [panel, width] = ["figure-panel", "figure-width"].map((id) => choice({ id }, () => {}));
$("figure-fields").append(labelled("The figure shows", panel), labelled("Figure width", width));

const EXPORT_KEYS = {
  "abaqus-cohesive": ["normal_stiffness_mpa_per_mm", "normal_strength_mpa", "normal_energy_n_per_mm"],
  "abaqus-springs": ["element_length_mm"],
  "ansys-springs": ["element_length_mm"],
  "ls-dyna-cohesive": ["normal_strength_mpa", "normal_energy_n_per_mm"],
};
$("export-fields").append(folded(
  "For other programs: points, the joint in opening, and the springs' spacing",
  ...[...new Set(["points", ...Object.values(EXPORT_KEYS).flat()])].map((key) =>
    labelled(LABELS[key], element("input", { id: key, inputMode: "decimal", autocomplete: "off" }))
  ),
));
const valuesFor = (format) =>
  Object.fromEntries(
    ["points", ...EXPORT_KEYS[format] ?? []].map((key) => [key, typedNumber($(key).value, LABELS[key])]),
  );

const inEachFormat = (action) =>
  Object.fromEntries(Object.entries(FIGURE_FORMATS).map(([text, format]) => [text, action(format)]));
const ofAll = (panel) => (format) => async () =>
  download("report", { results: await campaign(), format, panel, width: width.value || null }, work.name);
const report = (format) => async () => {
  const results = await campaign();
  notify(`Writing the report of ${counted(results.results.length, "test")}…`);
  await download("report", { results, format }, work.name);
  notify("");
};
const ofSelected = (path, format) => async () => {
  const subject = selected();
  const look = path === "report" ? { panel: panel.value || null, width: width.value || null } : valuesFor(format);
  const atValue = path === "export" && (await lawAtValue());
  const stem = atValue ? `${work.study.against}_${atValue.at}` : subject.name.replace(/\.\w{2,4}$/, "");
  await download(path, { ...(atValue || { results: aloneIn(fitOf(subject)) }), format, ...look }, stem);
  const open = EXPORT_KEYS[format]?.filter((key) => key.startsWith("normal_")).slice(0, 2).filter((key) => !look[key]);
  if (open?.length) {
    notify(
      `The file holds placeholders, since a shear test does not give ${
        named(open)
      }. Type them under “For other programs”, and export again.`,
    );
  }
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
  Results: { JSON: async () => save(new Blob([JSON.stringify(await campaign())]), `${work.name}_results.json`) },
  Project: { "Files, choices and results": saveProject },
});
fill("downloads", {
  Figure: inEachFormat((format) => ofSelected("report", format)),
  Law: { Table: ofSelected("export", "table") },
  OpenSees: { Python: ofSelected("export", "opensees-py"), Tcl: ofSelected("export", "opensees-tcl") },
  Abaqus: { Cohesive: ofSelected("export", "abaqus-cohesive"), Springs: ofSelected("export", "abaqus-springs") },
  ANSYS: { Springs: ofSelected("export", "ansys-springs") },
  "LS-DYNA": { Cohesive: ofSelected("export", "ls-dyna-cohesive") },
});

export function showExports(subject) {
  const open = [...included().map(subjectOf), ...allSeries()].filter((one) =>
    !fitOf(one) && !(one.test && isOnlyInItsSeries(one.test))
  );
  const excluded = work.tests.length - included().length;
  const panels = PANELS.filter(([, , needs]) => !needs || Object.keys(fitOf(subject)?.[needs] ?? {}).length);
  panel.show(panels.some(([key]) => key === panel.value) ? panel.value : "", panels);
  width.show(width.value, WIDTHS);
  const { against, at } = work.study;
  setText(
    $("export-name"),
    subject.title + (against && at !== undefined ? `; the law is that at ${against} = ${at}` : ""),
  );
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
