// Getting releases, and those that this site holds.

import { form, list } from "./actions.js";
import { call, get } from "./api.js";
import { deletion } from "./deleting.js";
import { el, folded, heading, hint, link, section } from "./dom.js";
import { FAMILIES, given, grid, input, moreOptions, nameField, readingFields, readingGiven, select, tick } from "./fields.js";
import { count, reference, shortDigest } from "./format.js";
import { releaseView } from "./release-view.js";
import { connectForm, received, sourceList } from "./sources.js";

function importForm(onImported) {
  const fields = [
    grid(
      input("file", "Release or score", { type: "file", required: true, help: "A release's file, or a journal's table of coefficients." }),
      nameField("Import it as", { required: false, flag: "--name", help: "A release has a name of its own." }),
    ),
    moreOptions(
      grid(
        select("family", "Kind of outcome", [["", "As the file says"], ...FAMILIES], { flag: "--family", help: "Of a published score." }),
        input("outcome", "Outcome", { flag: "--outcome", help: "Your column for what a published score predicts." }),
        tick("unsigned", "Accept it unsigned", { flag: "--unsigned", help: "Nothing shows who made it." }),
        readingFields(),
      ),
    ),
  ];
  return form("Import", fields, async (data, _, node) => {
    const query = { ...given(data, ["name", "family", "outcome"]), ...readingGiven(data), unsigned: data.has("unsigned") };
    const release = await call("POST", "releases", { file: data.get("file"), query });
    await onImported();
    node.reset();
    return received("Imported", release);
  });
}

const signer = ({ source, signed }) => source ?? el("span", { class: "bad" }, signed ? "an unknown key" : "nobody");

export async function releasesPage() {
  const held = await list({
    label: "Releases held",
    load: () => get("releases"),
    empty: "None yet. Pull or import one.",
    columns: [
      ["Release", (row) => link(`#/release/${reference(row)}`, reference(row))],
      ["Outcome", (row) => row.outcome ?? "–"],
      ["Rows", (row) => count(row.rows), "figure"],
      ["Signed by", signer],
      ["Digest", (row) => shortDigest(row.digest), "nowrap"],
    ],
    actions: (row) => [deletion("releases", reference(row), "Models fitted with it go on working.")],
  });
  const sources = await sourceList(held.refresh);
  return [
    heading("Releases"),
    hint("A release is a larger hospital's model: coefficients and summaries, with no patient's row. Pulling one sends nothing about your patients."),
    section("Connect to a proxy site", connectForm(sources.refresh)),
    section("Pull a release", sources.node),
    section("Held here", held.node, folded("Import a file", importForm(held.refresh))),
  ];
}

export const releasePage = async (name) => [
  heading(`Release ${name}`),
  section("Everything that it holds", releaseView(await get(`releases/${name}`))),
];
