// Fitting a correction.

import { form } from "./actions.js";
import { get } from "./api.js";
import { datasetChoice } from "./dataset-choice.js";
import { heading, hint, link, p, section } from "./dom.js";
import {
  given, grid, input, lines, moreOptions, nameField, numbersGiven, positiveField, readingFields, readingGiven, seedField, select, ticks,
} from "./fields.js";
import { fitAndShow } from "./fitting.js";
import { reference } from "./format.js";

const METHODS = [
  ["joint", "Joint: correct a few effects"],
  ["blend", "Blend of several corrections"],
  ["recalibrated", "Recalibrated: new intercept and slope"],
  ["proxy", "Proxy: the release unchanged"],
  ["gold", "Gold: your rows alone"],
  ["average", "Average of proxy and gold"],
];

const matchingFields = () => [
  lines("rename", "Columns to rename", { flag: "--rename", help: "One to a line, as YOURS=THEIRS.", placeholder: "rsbp_mmhg=RSBP" }),
  lines("labels", "Labels to map", { flag: "--map", help: "One to a line, as COLUMN:YOURS=THEIRS.", placeholder: "SEX:Male=M" }),
  lines("absent", "Columns that you lack", { flag: "--absent", help: "One to a line, as the release names them." }),
];

function fields(dataset, releases) {
  const ticked = releases.length === 1 ? releases : [];
  return [
    ticks("releases", "Releases", releases, { ticked, help: "Tick one, or several to combine them." }),
    grid(
      dataset.field,
      dataset.following((columns) => select("outcome", "Outcome", [["", "Named as in the release"], ...columns], { flag: "--outcome" })),
      select("method", "Method", METHODS, { flag: "--method" }),
      nameField("Name of the model", { help: "Fitting under a name again adds a version." }),
    ),
    moreOptions(
      grid(
        matchingFields(),
        positiveField(),
        dataset.following((columns) =>
          select("id_column", "Patient's id", [["", "None"], ...columns], { flag: "--id-column", help: "Keeps a patient's visits in one fold." }),
        ),
        input("alpha", "Penalty", { flag: "--alpha", placeholder: "cv", help: "cv, theory, or a number." }),
        input("scale", "Scale of the outcome", { flag: "--scale", placeholder: 1, help: "auto, or a number. For a numeric outcome of another size." }),
        seedField(),
      ),
      dataset.following((columns) => [
        ticks("extra", "Columns that only you have", columns, { flag: "--extra" }),
        ticks("categorical", "Those of them whose numbers are codes", columns, { flag: "--categorical" }),
      ]),
      grid(readingFields()),
    ),
  ];
}

const linesOf = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

// The patterns split as the command line does: at the first = that is not part of <= or >=.
function parsed(text, pattern, shape) {
  return linesOf(text).map((line) => {
    const found = line.match(pattern);
    if (!found) throw new Error(`"${line}" is not of the form ${shape}.`);
    return found.slice(1).map((part) => part.trim());
  });
}

function labels(text) {
  const columns = Object.create(null);
  for (const [column, yours, theirs] of parsed(text, /^(.+?):(.+?)(?<![<>])=(.*)$/, "COLUMN:YOURS=THEIRS (--map)")) {
    (columns[column] ??= Object.create(null))[yours] = theirs;
  }
  return columns;
}

function body(data) {
  if (!data.has("releases")) throw new Error("Tick at least one release.");
  return {
    ...given(data, ["dataset", "name", "outcome", "method", "positive", "id_column", "alpha", "scale"]),
    ...numbersGiven(data, ["seed"]),
    releases: data.getAll("releases"),
    rename: Object.fromEntries(parsed(data.get("rename"), /^(.+?)(?<![<>])=(.+)$/, "YOURS=THEIRS (--rename)")),
    labels: labels(data.get("labels")),
    absent: linesOf(data.get("absent")),
    extra: data.getAll("extra"),
    categorical: data.getAll("categorical"),
    reading: readingGiven(data),
  };
}

export async function fitPage(wanted) {
  const [datasets, releases] = await Promise.all([get("datasets"), get("releases")]);
  const missing = [
    !releases.length && p("First ", link("#/releases", "pull or import a release"), "."),
    !datasets.length && p("First ", link("#/data", "upload your own rows"), "."),
  ].filter(Boolean);
  const fit = (data, progress, node) => fitAndShow("models", body(data), progress, node, (model) => `#/model/${reference(model)}`);
  return [
    heading("Fit"),
    hint("Start from a release, and correct it where your own rows show that this hospital differs."),
    section("New model", missing.length ? missing : form("Fit a model", fields(datasetChoice(datasets, wanted), releases.map(reference)), fit)),
  ];
}
