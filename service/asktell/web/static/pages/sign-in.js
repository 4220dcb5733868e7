import { signIn } from "../lib/account.js";
import { fill, h, setTitle } from "../lib/dom.js";
import { checkbox, field, form, submitButton, textInput } from "../lib/forms.js";

export function signInPage(root, onSignedIn) {
  setTitle("Sign in");
  const token = textInput("token", "", { type: "password", required: true });
  const remember = checkbox("remember", false);
  const submit = async () => {
    await signIn(token.value.trim(), remember.checked);
    onSignedIn();
  };
  fill(
    root,
    form(
      "form.card.lone.stack",
      submit,
      h("h1", "Sign in"),
      field("Token", token, [
        "Whoever runs this server makes one with ",
        h("code", "asktell token create"),
        ".",
      ]),
      field("Stay signed in on this device", remember),
      h("div.actions", submitButton("Sign in")),
    ),
  );
  token.focus();
}
