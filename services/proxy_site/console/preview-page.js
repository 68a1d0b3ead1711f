// Reading a draft, and approving it.

import { form } from "./actions.js";
import { call, get } from "./api.js";
import { code, facts, heading, hint, link, notice, p, section, table, warnings } from "./dom.js";
import { tick } from "./fields.js";
import { count, reference, time } from "./format.js";
import { releaseView } from "./release-view.js";
import { go } from "./shell.js";

function approval({ name, digest }) {
  const read = tick("read", "I have read what would leave this site, and approve it.", { required: true });
  return [
    p("Approval signs the release and serves it to partners. You can withdraw it later, but you cannot recall the copies that they have pulled."),
    facts([["Draft's digest", code(digest)]]),
    form("Approve and publish", read, async () => {
      // With the digest, the site refuses if someone has fitted the draft again since it was shown.
      const release = await call("POST", `drafts/${name}/publish`, { json: { digest } });
      go("#/releases", notice("done", `Published ${reference(release)}. `, link("#/partners", "Invite a partner")));
    }),
  ];
}

export async function previewPage(name) {
  const draft = await get(`drafts/${name}`);
  const inTable = (message) => draft.withheld.some(({ column, reason }) => message === `Column "${column}" is withheld: ${reason}.`);
  const reasons = [
    ["Column", (row) => row.column],
    ["Why", (row) => row.reason],
  ];
  return [
    heading(`Draft ${draft.name}`),
    hint(`A model of "${draft.outcome}" on ${count(draft.rows)} rows, fitted ${time(draft.fitted)}.`),
    draft.blocked && notice("error", draft.blocked),
    warnings(draft.warnings.filter((message) => !inTable(message))),
    section(
      "Withheld",
      draft.withheld.length
        ? [hint("These columns took no part in the fit. This list stays here."), table("Withheld columns", reasons, draft.withheld)]
        : hint("The disclosure rules withheld no column."),
    ),
    section("Everything that would leave this site", releaseView(draft.release, { draft: true })),
    !draft.blocked && section("Approve", approval(draft)),
  ];
}
