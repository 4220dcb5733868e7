// What the browser keeps over a reload. Where it keeps nothing, the page still works.

function shelf(storage) {
  const attempt = (action) => {
    try {
      return action();
    } catch {
      return null;
    }
  };
  return {
    get: (key) => attempt(() => JSON.parse(storage().getItem(`asktell:${key}`))),
    set: (key, value) => attempt(() => storage().setItem(`asktell:${key}`, JSON.stringify(value))),
    remove: (key) => attempt(() => storage().removeItem(`asktell:${key}`)),
  };
}

export const thisTab = shelf(() => sessionStorage);
export const thisDevice = shelf(() => localStorage);

// `crypto.randomUUID` would do, but only over HTTPS.
export function randomId() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
