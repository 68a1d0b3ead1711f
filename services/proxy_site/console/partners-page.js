// Inviting gold sites, and revoking them.

import { form } from "./actions.js";
import { get, request } from "./api.js";
import { el, heading, hint, notice, p, save, section } from "./dom.js";
import { expiryField, given, grid, input, moreOptions, nameField, numbersGiven, tick, ticks } from "./fields.js";
import { holderList } from "./holders.js";

const fields = (releases) => [
  grid(
    nameField("Partner's name", { help: "As the audit log will give it." }),
    input("url", "This site's address", {
      type: "url",
      required: true,
      placeholder: "https://host:8701",
      help: "The partner port, as the partner reaches it.",
    }),
    expiryField(),
  ),
  ticks("releases", "Only these releases", [...new Set(releases.map((row) => row.name))], {
    help: "With none ticked, the partner may pull every release, later ones too.",
  }),
  moreOptions(
    grid(
      input("certificate", "Certificate to trust", {
        type: "file",
        flag: "--certificate",
        help: "Your CA's or your reverse proxy's, as PEM, in place of the site's own.",
      }),
      tick("public_ca", "Trust the system's CAs", { flag: "--public-ca", help: "If a public CA issued the certificate." }),
    ),
  ),
];

export async function partnersPage() {
  const partners = await holderList("partners", "Partners", "Releases");
  const invite = form("Invite", fields(await get("releases")), async (data, _, node) => {
    const json = {
      ...given(data, ["name", "url"]),
      ...numbersGiven(data, ["expires_days"]),
      releases: data.getAll("releases"),
      certificate: (await data.get("certificate").text()) || null,
      public_ca: data.has("public_ca"),
    };
    const invitation = await (await request("POST", "partners", { json })).text();
    const download = () => save(`${json.name}.invite`, invitation);
    download();
    await partners.refresh();
    node.reset();
    return notice(
      "done",
      p(`Downloaded ${json.name}.invite. It holds the partner's token, so hand it over as you would a password. Once you leave this page, it cannot be had again.`),
      el("button", { type: "button", onclick: download }, "Download it again"),
    );
  });
  return [
    heading("Partners"),
    hint("An invitation lets one gold site pull releases, and do nothing else."),
    section("Invite a partner", invite),
    section("Invited", partners.node),
  ];
}
