// Builds elements. A string always becomes a text node, so a user's text is never read as markup.

const isOmitted = (value) => value === undefined || value === null || value === false;
const nodes = (children) => children.flat(Infinity).filter((child) => !isOmitted(child));

// h("p.muted", {title: "…", onclick}, "text", element, [more]). The attributes are optional.
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (isOmitted(value)) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

// Replaces the children. The keyboard's place passes to the new element with the same `data-key`.
export function fill(parent, ...children) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...nodes(children));
  if (key) parent.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

// Gives a function that redraws `parent` only when its data changed, so that selected text stays.
export function renderer(parent, render) {
  let shown;
  return (...data) => {
    const wanted = JSON.stringify(data);
    if (wanted !== shown) fill(parent, render(...data));
    shown = wanted;
  };
}

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

export function emptyNote(...children) {
  return h("p.empty", children);
}

export function scrollingTable(label, head, body) {
  const table = h("table", h("thead", h("tr", head)), body);
  return h("div.scrolling", { tabindex: 0, role: "region", "aria-label": label }, table);
}

// A button that opens a list of actions: [label, action] pairs.
export function menu(label, items) {
  const summary = h("summary.button", { "data-key": label }, label);
  const choose = (action) => () => {
    element.open = false;
    summary.focus();
    action();
  };
  const buttons = nodes(items.map((item) => item && button(item[0], choose(item[1]))));
  const element = h("details.menu", summary, h("div", buttons));
  return element;
}

function closeMenus(event) {
  for (const open of document.querySelectorAll("details.menu[open]")) {
    if (event.type === "click" ? !open.contains(event.target) : event.key === "Escape") {
      open.open = false;
    }
  }
}

addEventListener("click", closeMenus);
addEventListener("keydown", closeMenus);

let toastTimer;

export function toast(text, { isError = false } = {}) {
  const element = document.getElementById("toast");
  element.textContent = text;
  element.classList.toggle("failed", isError);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), isError ? 12000 : 4000);
}

export function setTitle(title) {
  document.title = `${title} · asktell`;
}
