// Who is signed in. The page hides what the role may not do; the server is what refuses it.

import { ApiError, get, hasToken, useToken } from "./api.js";

export let account = {};
export let setup;

export const can = (permission) => setup.permissions[account.role].includes(permission);

// False if the user must sign in first.
export async function identify() {
  setup ??= await get("ui/setup");
  if (setup.tokens_needed && !hasToken()) account = {};
  else if (!account.role) account = await get("v1/whoami");
  return Boolean(account.role);
}

export async function signIn(token, remember) {
  const refuse = (detail) => new ApiError({ detail, field: "token" });
  if (!/^[!-~]+$/.test(token)) throw refuse("This is not a token. Paste it again, whole.");
  const identity = await get("v1/whoami", {}, token).catch((error) => {
    throw error.status === 401 ? refuse(error.message) : error;
  });
  if (!setup.permissions[identity.role].includes("read")) {
    throw refuse("An instrument's token cannot read sessions. Use a viewer's or a member's.");
  }
  useToken(token, { remember });
  account = identity;
}

export function signOut() {
  useToken(null);
  account = {};
}
