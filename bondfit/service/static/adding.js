// Taking in files of any kind: curves, campaign tables, specimens, results and projects.

import { ask, formOf } from "./api.js";
import { counted } from "./dom.js";
import { named } from "./controls.js";
import { furtherKeys, kindOf, KINDS, lacking, TABLE_KEYS } from "./kinds.js";
import { readTable, takeTable } from "./mapping.js";
import { notify } from "./notice.js";
import { mayReplace, openProject, openResults, replaceWork } from "./project.js";
import { served } from "./served.js";
import { baseName, isCalled, lossesIn, specimenFrom, stemOf, withCampaign } from "./tables.js";
import {
  addFile,
  changes,
  edit,
  editTests,
  files,
  freeName,
  inspectionOf,
  isAwaited,
  newTest,
  set,
  subjectOf,
  withCurves,
  work,
} from "./work.js";

const { document } = globalThis;

// The files that have yet to take over the column choices of their like.
export const newcomers = new Set();

// A larger file that does not end as one of bondfit's own can only be a curve.
const LARGEST_TABLE_BYTES = 500e3;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

async function opened(file) {
  const most = served.limits.upload_bytes;
  if (file.size > most) {
    const remedy = /\.bondfit$/i.test(file.name)
      ? "That is more than a project may hold, so open another copy"
      : "Use the command line for it";
    throw new Error(`${file.name} is larger than ${most / 1e6} MB. ${remedy}.`);
  }
  // A copy, since the file on the disk may change or go.
  const content = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. If it is a folder, add the files in it.`);
  });
  const plain = file.size > LARGEST_TABLE_BYTES && !/\.(bondfit|json)$/i.test(file.name);
  // Its first bytes are enough to tell a picture.
  const upload = new File([plain ? content.slice(0, 16) : content], file.name);
  return { name: file.name, content, ...(await ask("open", formOf([["file", upload]]))) };
}

const TABLES = ["campaign", "peaks", "specimens"];

// A table comes with how it is read. One that raises a question is still a table, and the dialog will ask it.
async function openedWithTable(file) {
  const found = await opened(file).catch((error) => {
    if (!error.problem?.kind) throw error;
    return { kind: error.problem.kind };
  });
  if (!TABLES.includes(found.kind)) return found;
  const content = await file.arrayBuffer();
  return { name: file.name, content, kind: found.kind, table: await readTable(new File([content], file.name), {}) };
}

// The id of the same file among the work's, if any.
async function heldAs({ name, content }) {
  const bytes = new Uint8Array(content);
  for (const id of work.tests.flatMap((test) => [test.file, test.free_end])) {
    const held = files.get(id);
    if (held?.name !== name || held.size !== bytes.length) continue;
    if (new Uint8Array(await held.arrayBuffer()).every((byte, place) => byte === bytes[place])) return id;
  }
  return null;
}

// A browser does not tell a file's folder, so a name that stands for several files is matched with none of them.
function withFiles(before, curves) {
  let tests = before;
  const last = tests.at(-1);
  // Only the joint is inherited: a yield stress or a second lap changes the law, and must be asked for.
  const joint = Object.entries(last?.specimen ?? {}).filter(([key]) => [...TABLE_KEYS, "pulls_out"].includes(key));
  const inherited = {
    specimen: { ...Object.fromEntries(joint), bond_length_mm: "" },
    series: last ? last.series : "A",
  };
  for (const { name, content } of curves) {
    const file = addFile(content, name);
    const awaits = ({ free_end }) => isAwaited(free_end) && baseName(files.get(free_end).name) === baseName(name);
    if (new Set(tests.filter(awaits).map(({ free_end }) => files.get(free_end).name)).size === 1) {
      tests = tests.map((test) => (awaits(test) ? { ...test, free_end: file } : test));
      continue;
    }
    newcomers.add(file);
    const waiting = withCurves(tests).filter((test) =>
      !test.file && isCalled(name, test.name.replace(/ (\(\d+\)|\[.*\])$/, ""))
    );
    const folders = new Set(waiting.map((test) => test.name.replace(/[^\\/]*$/, "")));
    const blockOf = (test) => test.reading.block ?? test.name.match(/ \[(.*)\]$/)?.[1];
    if (folders.size === 1) {
      tests = tests.map((
        test,
      ) => (waiting.includes(test) ? { ...test, file, reading: { ...test.reading, block: blockOf(test) } } : test));
    } else tests = [...tests, newTest({ ...inherited, name: freeName(name, tests), file })];
  }
  return tests;
}

// One table by itself. See `takeTable` for the job. The rows of the file with the id `replacing` go.
export async function addTable({ replacing, ...job }) {
  const table = await readTable(job.file, job.asked ?? {});
  const before = work.tests.filter((test) => !replacing || test.file !== replacing);
  const { tests, notes } = await takeTable({ ...job, table, tests: before });
  if (tests === before) return;
  notes.push(...lossesIn(tests));
  edit({ tests });
  notify(notes.join("\n"));
}

// For a file that was taken for a curve.
export const readAsTable = ({ file }) =>
  addTable({ file: files.get(file), replacing: file, asked: { kind: "peaks" }, isInDoubt: true });

// The server reads the name as a table's heading, so that a key of bondfit's, or a near miss, is not taken as the user's.
export async function addColumn(name) {
  const { tests: [row] = [] } = await opened(
    new File([`file\tseries\t${name}\na.csv\tA\t1\nb.csv\tA\t2`], "The column"),
  );
  if (!Object.hasOwn(row?.columns ?? {}, name)) {
    throw new Error(`“${name}” has a meaning in bondfit. Give it under “Specimen”, or choose another name.`);
  }
  editTests((test) => ({ columns: { ...test.columns, [name]: test.columns?.[name] ?? "" } }));
}

// A test keeps the bond length that it has.
function withSpecimen(tests, { name, specimen }, notes) {
  const length = (test) => test.specimen.bond_length_mm || (specimen.bond_length_mm ?? "");
  const kept = specimen.bond_length_mm && tests.filter((test) => length(test) !== specimen.bond_length_mm).length;
  notes.push(
    `${name} now describes ${counted(tests.length, "test")}${kept ? `; ${kept} kept a different bond length` : ""}.`,
  );
  return tests.map((test) => ({
    ...test,
    specimen: specimenFrom({ ...specimen, bond_length_mm: length(test) }, test.specimen),
  }));
}

// A new test is put in the last row's series before its specimen is known. If that is of another kind, it starts one.
function apartByKind(tests) {
  const last = tests.find(({ name }) => name === work.tests.at(-1)?.name);
  const isNew = (test) => work.tests.every(({ name }) => name !== test.name);
  const isOdd = (test) => last?.series && isNew(test) && kindOf(test.specimen) !== kindOf(last.specimen);
  const series = (test) => freeName(KINDS[kindOf(test.specimen)].name, tests.map(({ series }) => ({ name: series })));
  return tests.map((test) => (isOdd(test) ? { ...test, series: series(test) } : test));
}

export async function add(chosen) {
  if (document.querySelector("dialog[open]")) throw new Error("Close the dialog, and then add the files again.");
  notify("");
  const [found, problems, notes] = [[], [], []];
  for (const file of chosen.toSorted((one, other) => byName(one.name, other.name))) {
    await openedWithTable(file).then((one) => found.push(one), (error) => problems.push(error.message));
  }
  if (problems.length && !found.length) problems.push("Nothing was added.");
  const of = (...kinds) => found.filter(({ kind }) => kinds.includes(kind));
  const [whole, ...further] = [...of("project"), ...of("results")];
  if (whole) {
    if (!(await mayReplace(whole.name))) return;
    if (whole.damage) problems.push(whole.damage);
    if (whole.project) openProject(stemOf(whole.name), whole.project);
    else openResults(stemOf(whole.name), whole.results, whole.stated);
    if (further.length) notes.push(`Only ${whole.name} was opened, not ${further.map(({ name }) => name).join(", ")}.`);
  }
  const [curves, held] = [[], []];
  for (const curve of of("curve")) {
    const id = await heldAs(curve);
    if (id) held.push(id);
    else curves.push(curve);
  }
  if (held.length) notes.push(`Passed over ${counted(held.length, "file")} that you had added before.`);

  let tests = curves.length ? withFiles(work.tests, curves) : work.tests;
  const fresh = tests.filter((test) => !work.tests.includes(test));
  const [last, unsaid] = [
    work.tests.at(-1),
    furtherKeys(work.tests.at(-1)?.specimen ?? {}).filter((key) => key !== "pulls_out"),
  ];
  if (unsaid.length && tests.length > work.tests.length && !of("specimen", "campaign", "specimens").length) {
    notes.push(
      `New tests took the section of ${last.name}, but not its ${
        named(unsaid)
      }. If they share that, copy its specimen.`,
    );
  }
  const [specimen, ...rivals] = of("specimen");
  if (rivals.length) problems.push("Add one specimen file at a time, together with the curves that it describes.");
  else if (specimen && !tests.length && !of("campaign").length) {
    problems.push(`${specimen.name} describes a specimen. Add the curves first, or together with it.`);
  } else if (specimen && tests.length) {
    const isBeside = (test) => fresh.includes(test) || held.includes(test.file) || held.includes(test.free_end);
    const targets = of("curve").length ? tests.filter(isBeside) : tests;
    const described = withSpecimen(targets, specimen, notes);
    tests = apartByKind(tests.map((test) => described[targets.indexOf(test)] ?? test));
  }
  for (const { name, content, table } of TABLES.flatMap((kind) => of(kind))) {
    const file = new File([content], name);
    const taken = await takeTable({ file, table, tests, described: specimen?.specimen, mayBeCurve: true });
    tests = taken.isCurve ? withFiles(tests, [{ name, content }]) : taken.tests;
    notes.push(...taken.notes);
  }
  notes.push(...lossesIn(tests));
  const first = tests.find((test) => test.name === fresh[0]?.name);
  const view = first && { selected: subjectOf(first).id, tab: lacking(first.specimen).length ? "specimen" : work.tab };
  if (tests !== work.tests) edit({ tests, ...view });
  // These speak of the keys in a file, so they are not put in terms of controls.
  notify([...new Set([...problems, ...notes])].join("\n"), problems.length ? "poor" : "note");
}

export async function loadExample() {
  if (!(await mayReplace("The example"))) return;
  const example = await ask("example-campaign");
  const entries = Object.entries(example.files).map(([name, content]) => ({ name, content }));
  const table = await opened(new File([example.files["campaign.csv"]], "campaign.csv"));
  const tests = withCampaign(withFiles([], entries.filter(({ name }) => name !== table.name)), table.tests, []);
  replaceWork({ name: "Synthetic example", tests });
}

export async function setFreeEnd(name, file) {
  if (file?.size === 0) throw new Error(`${file.name} is empty. Export it again.`);
  const id = file ? addFile(await file.arrayBuffer(), file.name) : null;
  editTests((test) => test.name === name && { free_end: id });
}

// A choice of column hides the other tests of a file, so they are remembered.
const knownTests = new Map();

function listedIn(test) {
  const [key, listed] = [[test.file, test.reading.sheet].join(), inspectionOf(test)?.tests ?? []];
  if (listed.length > 1) knownTests.set(key, listed);
  return knownTests.get(key) ?? listed;
}

export const curvesIn = (test) => listedIn(test).filter((one) => one.is_curve);

// By its name where that is clear, as the command line labels it.
export function blockOf(listed, test) {
  return listed.name && listedIn(test).filter(({ name }) => name === listed.name).length === 1
    ? listed.name
    : String(listed.number);
}

const nameFor = (test, block) =>
  freeName(`${test.name.replace(/ \[.*\]$/, "")} [${block}]`, work.tests.filter((one) => one !== test));

// The tests in this test's file that no other row stands for.
export const spareBlocks = (test) =>
  curvesIn(test).map((listed) => blockOf(listed, test)).filter((block) =>
    !work.tests.some((one) => one !== test && one.file === test.file && one.reading.block === block)
  );

// A name that says which test of its file this is must follow the choice.
export function chooseBlock(test, block) {
  const name = test.name.endsWith(` [${test.reading.block}]`) && block ? nameFor(test, block) : test.name;
  const changed = { ...test, name, reading: { ...test.reading, block } };
  edit({ tests: work.tests.map((one) => (one === test ? changed : one)), selected: subjectOf(changed).id });
}

// One row for each test in this test's file, apart from those that have one.
export function splitUp(test, commit = edit) {
  const isChosen = ![undefined, "", "all"].includes(test.reading.block?.toLowerCase());
  const parts = spareBlocks(test).map((block) => {
    const shared = isChosen && block !== test.reading.block
      ? newTest({ file: test.file, specimen: test.specimen, series: test.series })
      : test;
    const columns = inspectionOf(test)?.tests.length > 1 ? {} : { load_column: "", slip_column: "" };
    return { ...shared, name: nameFor(test, block), reading: { ...test.reading, ...columns, block } };
  });
  commit({
    tests: work.tests.flatMap((one) => (one === test ? parts : [one])),
    selected: parts.length ? subjectOf(parts[0]).id : null,
  });
}

// A table may ask for all of a file's tests.
changes.addEventListener("change", () => {
  const whole = work.tests.find((test) => test.reading.block?.toLowerCase() === "all" && curvesIn(test).length > 1);
  if (whole) splitUp(whole, set);
});
