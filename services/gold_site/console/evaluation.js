// Evaluating a model, and reading its report.

import { form } from "./actions.js";
import { runJob, text } from "./api.js";
import { el, fill, hint, notice, p, save, warnings } from "./dom.js";
import { given, grid, input, moreOptions, select, tick } from "./fields.js";
import { reference } from "./format.js";

function reportView(model, html) {
  const src = URL.createObjectURL(new Blob([html], { type: "text/html" }));
  const onclick = () => save(`${model.name}-${model.version}-report.html`, html);
  // No script can run in the frame. It keeps our origin so that the report's own links work.
  return [p(el("button", { onclick }, "Download the report")), el("iframe", { title: "Report", sandbox: "allow-same-origin", src })];
}

export function evaluationView(model, datasets) {
  const path = `models/${reference(model)}`;
  const report = el("div");
  const fields = moreOptions(
    grid(
      select("test", "Test rows", [["", "None: use nested folds"], ...datasets.map((row) => row.name)], {
        flag: "--test",
        help: "An upload that the model was not fitted to.",
      }),
      input("subgroup", "Subgroups", { flag: "--subgroup", help: "A column to give results by." }),
      tick("stored_only", "Only this model", { flag: "--stored-only", help: "Re-check it on the test rows, with no refitting." }),
    ),
  );
  const evaluate = form("Evaluate", fields, async (data, progress) => {
    fill(report);
    const options = { ...given(data, ["test", "subgroup"]), stored_only: data.has("stored_only") };
    const job = await runJob(`${path}/evaluation`, options, progress);
    fill(report, reportView(model, await text(`${path}/report`, options)));
    const more = job.warnings.filter((message) => !job.result.warnings.includes(message));
    return [notice("done", "The report is ready."), warnings(more)];
  });
  return [hint("Compares every method on rows that did not tune it, and gives a verdict. A report is kept once it has been made."), evaluate, report];
}
