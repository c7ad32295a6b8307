// Builds elements. Every string becomes a text node, so nothing from a file is ever read as markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat().filter(Boolean);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

// Replaces what a node holds. A child that stays is not touched, so a click or typing in it goes on.
// If the focus was on a part that is replaced, it goes to the new part with the same id.
export function fill(node, ...children) {
  const focused = node.contains(document.activeElement) ? document.activeElement.id : "";
  const wanted = present(children);
  for (const child of [...node.childNodes]) if (!wanted.includes(child)) child.remove();
  for (const [index, child] of wanted.entries()) {
    const there = node.childNodes[index];
    if (!there) node.append(child);
    else if (there !== child) there.before(child);
  }
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

// What a tab remembers over a reload, such as its view and its zoom. The study itself is on the server.
export const recall = (name) => JSON.parse(sessionStorage.getItem(name));
export const remember = (name, value) => sessionStorage.setItem(name, JSON.stringify(value));
