// Who makes a change, and why, for the session's history.

import { account } from "../lib/account.js";
import { h } from "../lib/dom.js";
import { field, textInput } from "../lib/forms.js";
import { thisDevice } from "../lib/storage.js";

export function signature() {
  const reason = textInput("reason", "");
  const author = textInput("author", thisDevice.get("author"), { placeholder: account.token });
  return {
    element: h("div.fields", field("Reason for the change", reason), field("Your name", author)),
    read() {
      thisDevice.set("author", author.value.trim());
      return { reason: reason.value.trim() || null, author: author.value.trim() || null };
    },
  };
}
