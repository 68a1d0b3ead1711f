// Fitting a draft, and the drafts so far.

import { form, list } from "./actions.js";
import { get } from "./api.js";
import { datasetChoice } from "./dataset-choice.js";
import { deletion } from "./deleting.js";
import { heading, hint, link, p, section } from "./dom.js";
import {
  FAMILIES, given, grid, moreOptions, nameField, numbersGiven, positiveField, readingFields, readingGiven, seedField, select, ticks,
} from "./fields.js";
import { fitAndShow } from "./fitting.js";
import { count, time } from "./format.js";

function fitForm(datasets, wanted) {
  const dataset = datasetChoice(datasets, wanted);
  const fields = [
    grid(
      dataset.field,
      dataset.following((columns) => select("outcome", "Outcome", [["", "Choose a column"], ...columns], { required: true, flag: "--outcome" })),
      select("family", "Kind of outcome", FAMILIES, { flag: "--family" }),
      nameField("Name of the release", { help: "Partners will see it. It replaces a draft of the same name." }),
    ),
    dataset.following((columns) => [
      ticks("drop", "Columns to leave out", columns, {
        flag: "--drop",
        help: "Tick identifiers, and whatever is not yet known when a prediction is needed.",
      }),
      ticks("categorical", "Columns whose numbers are codes", columns, {
        flag: "--categorical",
        help: "Such as ward 1, 2 and 3, where 2 is not twice 1.",
      }),
    ]),
    moreOptions(
      grid(
        positiveField(),
        select("penalty", "Penalty", [["ridge", "Ridge, cross-validated"], ["none", "None"]], { flag: "--penalty" }),
        seedField(),
        readingFields(),
      ),
    ),
  ];
  return form("Fit a draft", fields, (data, progress, node) => {
    const body = {
      ...given(data, ["dataset", "outcome", "family", "name", "positive", "penalty"]),
      ...numbersGiven(data, ["seed"]),
      drop: data.getAll("drop"),
      categorical: data.getAll("categorical"),
      reading: readingGiven(data),
    };
    return fitAndShow("drafts", body, progress, node, (draft) => `#/draft/${draft.name}`);
  });
}

export async function fitPage(wanted) {
  const datasets = await get("datasets");
  const drafts = await list({
    label: "Drafts",
    load: () => get("drafts"),
    empty: "Nothing has been fitted yet.",
    columns: [
      ["Preview", (row) => link(`#/draft/${row.name}`, row.name)],
      ["Outcome", (row) => row.outcome],
      ["Rows", (row) => count(row.rows), "figure"],
      ["Fitted", (row) => time(row.fitted), "nowrap"],
    ],
    actions: (row) => [deletion("drafts", row.name, "Releases made from it stay.")],
  });
  return [
    heading("Fit"),
    hint("A fit makes a draft. Nothing leaves this site until you have read the draft and approved it."),
    section("New draft", datasets.length ? fitForm(datasets, wanted) : p("First ", link("#/data", "upload a table"), ".")),
    section("Drafts", drafts.node),
  ];
}
