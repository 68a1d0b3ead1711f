// Tokens that can only predict.

import { form } from "./actions.js";
import { call, get } from "./api.js";
import { el, heading, hint, notice, p, section } from "./dom.js";
import { expiryField, grid, nameField, numbersGiven, ticks } from "./fields.js";
import { holderList } from "./holders.js";

export async function tokensPage() {
  const tokens = await holderList("tokens", "Tokens", "Models");
  const models = [...new Set((await get("models")).map((model) => model.name))];
  const fields = [
    grid(nameField("Whom it is for", { help: "Such as record-system." }), expiryField()),
    ticks("models", "Only these models", models, { help: "With none ticked, it may use every model, later ones too." }),
  ];
  const issue = form("Issue a token", fields, async (data, _, node) => {
    const json = { name: data.get("name"), models: data.getAll("models"), ...numbersGiven(data, ["expires_days"]) };
    const issued = await call("POST", "tokens", { json });
    await tokens.refresh();
    node.reset();
    return notice("done", p(`The token for ${issued.name}. Copy it now: it is shown this once.`), el("pre", {}, issued.token));
  });
  return [
    heading("Tokens"),
    hint("Give the system that asks for predictions a token of its own. It can predict, and do nothing else."),
    section("New token", issue),
    section("Issued", tokens.node),
  ];
}
