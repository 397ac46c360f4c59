// A bar for a share, and a control for a node's live parameter.

import { el, setChildren, setText } from "../frame/dom.js";

const SLIDER_STEPS = 100;
const SEND_EVERY_MS = 100;
const HANDS_OFF_MS = 1500; // the node's older value must not pull the control from under the user

/** Set it with `.set(share)`, from 0 to 1. */
export function meter(description) {
  const fill = el("div");
  const bar = el("div", { class: "meter", role: "meter", "aria-label": description, "aria-valuenow": 0 }, fill);
  bar.set = (share) => {
    const percent = Math.round(100 * Math.max(0, Math.min(1, share || 0)));
    fill.style.width = `${percent}%`;
    bar.setAttribute("aria-valuenow", percent);
  };
  return bar;
}

/** A slider, a list or a switch, as the parameter's declaration asks. `range`, `step` and `choices` override that. */
export function parameterControl(page, node, name, title, overrides = {}) {
  const feed = `parameters/${node}`;
  const box = el("label", { class: "control", hidden: true });
  let [show, wanted, touchedMs] = [null, undefined, -Infinity];

  function set(value) {
    [wanted, touchedMs] = [value, performance.now()];
    show(value);
  }

  page.every(SEND_EVERY_MS, () => {
    if (wanted !== undefined) page.send("set", [name, wanted], feed);
    else if (show && performance.now() - touchedMs > HANDS_OFF_MS) show(box.confirmed);
    wanted = undefined;
  });
  page.watch(feed, name, (parameter) => {
    box.confirmed = parameter.value;
    if (show) return;
    const declared = { ...parameter, ...overrides };
    const build = typeof declared.value === "boolean"
      ? toggle
      : declared.choices.length
      ? list
      : declared.range
      ? slider
      : field;
    const control = build(page, declared, set);
    setChildren(box, el("span", {}, title), control.elements);
    box.hidden = false;
    show = control.show;
    show(parameter.value);
  });
  return box;
}

function slider(_, { range: [min, max], whole, step = whole ? 1 : (max - min) / SLIDER_STEPS }, set) {
  const input = el("input", { type: "range", min, max, step, oninput: () => set(input.valueAsNumber) });
  const output = el("output");
  const show = (value) => {
    input.value = value;
    setText(output, String(Number(value.toPrecision(3))));
  };
  return { elements: [input, output], show };
}

function list(page, { choices }, set) {
  const options = choices.map((value) => el("option", { value }, page.t(value)));
  const select = el("select", { onchange: () => set(select.value) }, options);
  return { elements: select, show: (value) => select.value !== value && (select.value = value) };
}

function toggle(page, _, set) {
  const button = el("button", { onclick: () => set(button.ariaPressed !== "true") });
  const show = (value) => {
    button.ariaPressed = value;
    setText(button, page.t(value ? "on" : "off"));
  };
  return { elements: button, show };
}

function field(_, { value: first }, set) {
  const input = el("input", {
    type: "text",
    onchange: () => set(typeof first === "number" ? Number(input.value) : input.value),
  });
  return { elements: input, show: (value) => document.activeElement !== input && (input.value = value) };
}
