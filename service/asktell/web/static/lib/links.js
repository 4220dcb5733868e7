// Addresses. All are relative, so the server can stand behind a proxy under any path.

export const apiPath = (name) => `v1/sessions/${encodeURIComponent(name)}`;
export const uiPath = (name) => `ui/sessions/${encodeURIComponent(name)}`;

export function sessionLink(name, part) {
  return `#/sessions/${encodeURIComponent(name)}${part ? `/${part}` : ""}`;
}
