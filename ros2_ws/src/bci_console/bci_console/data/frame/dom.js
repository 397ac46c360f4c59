// Builds elements. Strings only ever become text nodes, so nothing that a user names or types can become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") { for (const pair of Object.entries(value)) element.style.setProperty(...pair); }
    else if (name.startsWith("aria-") || (value !== false && value != null)) element.setAttribute(name, value);
  }
  setChildren(element, children);
  return element;
}

/** `el("button", {class: "primary", onclick: go}, "Start")`. Children may be nested lists; false and null are left out. */
export function el(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function setChildren(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
}

/** Leaves equal text alone, so that a screen reader does not repeat it. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** `kind` is "good", "warn", "bad", or "" for neutral. */
export function setState(element, kind, text) {
  element.className = `state ${kind}`;
  setText(element, text);
}

/** A colour of the theme, such as "accent", for a canvas. */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
