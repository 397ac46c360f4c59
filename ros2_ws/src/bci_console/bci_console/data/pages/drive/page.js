// The arm in 3-D, why it is or is not moving, what each intent does now, and what each decoder says.

import { el, setChildren, setState, setText } from "../../frame/dom.js";
import { meter } from "../../widgets/controls.js";
import { drawing } from "../../widgets/drawings.js";
import { explain } from "./explain.js";
import { armView } from "./view.js";

const AXES = ["x", "y", "z", "roll", "pitch", "yaw"];

function statusBar(page) {
  const headline = el("h1");
  const detail = el("p", { class: "muted" });
  const enable = el("button", {
    id: "enable",
    class: "primary",
    onclick: (event) => page.send("enable", page.now(event.timeStamp), "frame"),
  }, page.t("enable"));
  const element = el("section", { class: "card status" }, el("div", { role: "status" }, headline, detail), enable);
  const update = (now) => {
    const { kind, title, text } = explain(page, now);
    setState(headline, kind, title);
    setText(detail, text);
    enable.hidden = Boolean(now.arm.enabled);
    enable.ariaDisabled = now.arm.calibrating;
  };
  return { element, update };
}

function modeCard(page, mode) {
  const line = (name, choices) => {
    const choice = (value) =>
      el("span", value === mode[name] ? { "aria-current": true } : {}, page.t(`${name}.${value}`));
    return [el("dt", {}, page.t(name)), el("dd", { id: name }, choices.map(choice))];
  };
  return [
    page.rig.pages.includes("speller") && line("output", ["arm", "speller"]),
    line("input", ["emg", "eeg"]),
    line("axis", AXES),
  ];
}

function meaning(page, bound, mode) {
  const [action, argument = ""] = bound.split(/:(.*)/s);
  const axis = page.t(`axis.${AXES.includes(argument) ? argument : mode.axis}`);
  const turns = action.startsWith("move_") && AXES.indexOf(argument || mode.axis) >= 3;
  const key = `does.${action}${turns ? ".turn" : ""}`;
  return page.knows(key) ? page.t(key, { axis, argument }) : bound;
}

function bindingRow(page, [trigger, bound], mode) {
  const [, label, seconds] = /^(.*?)(?: held (\S+) s)?$/s.exec(trigger);
  const name = seconds ? page.t("held", { label: page.label(label), seconds }) : page.label(label);
  const words = [el("span", {}, name), el("strong", {}, meaning(page, bound, mode))];
  return el("li", { "data-label": label }, drawing(label, { textForOthers: false }), words);
}

function decoderRow(page, name) {
  const said = el("span");
  const bar = meter(page.t("confidence", { decoder: page.decoder(name) }));
  const number = el("span", { class: "number" });
  const update = (intent, status) => {
    const faulty = status?.level > 0;
    if (faulty) setState(said, status.level > 1 ? "bad" : "warn", page.sentence(status.message));
    else setState(said, intent && intent.label !== "rest" ? "good" : "", page.label(intent?.label ?? "rest"));
    bar.hidden = number.hidden = faulty;
    bar.set(intent?.confidence ?? 0);
    setText(number, intent ? `${Math.round(100 * intent.confidence)}%` : "–");
  };
  return {
    name,
    update,
    element: el("li", { "data-decoder": name }, el("strong", {}, page.decoder(name)), said, bar, number),
  };
}

function menuItems(page, { items, offer }) {
  const item = (text, index) => el("li", index === offer ? { "aria-current": true } : {}, page.sentence(text));
  return offer === null ? [] : items.map(item);
}

export default function mount(root, page) {
  const now = { arm: {}, statuses: {}, said: {}, mode: null, table: {} };
  const status = statusBar(page);
  const view = armView(page);
  const modes = el("dl", { class: "card" });
  const bindings = el("ul", { class: "bindings" });
  const menu = el("ol", { class: "menu" });
  const decoders = page.rig.decoders.map((name) => decoderRow(page, name));
  const sayable = new Set(page.rig.labels); // a stop must not be promised where no decoder can hear it
  const canSay = (label) => page.rig.keyboard || sayable.has(label) || sayable.has(label.replace(/^double_/, ""));
  let tables = {};
  view.append(menu);
  root.append(
    el(
      "div",
      { class: "column" },
      status.element,
      view,
      el("ul", { class: "card decoders" }, decoders.map((row) => row.element)),
    ),
    el(
      "div",
      { class: "column" },
      modes,
      el("section", { class: "card does" }, el("h2", {}, page.t("does")), bindings),
    ),
  );

  function refresh(change) {
    Object.assign(now, change);
    status.update(now);
    for (const row of decoders) row.update(now.said[row.name], now.statuses[row.name]);
    const live = Object.values(now.said).map((intent) => intent.label);
    for (const label of live) sayable.add(label);
    for (const row of bindings.children) {
      row.hidden = !canSay(row.dataset.label);
      row.classList.toggle("live", live.includes(row.dataset.label));
    }
  }

  function rebuild(mode) {
    if (!mode) return;
    const table = tables[mode.output === "speller" ? "speller" : `arm_${mode.input}`] ?? {};
    setChildren(modes, modeCard(page, mode));
    setChildren(bindings, Object.entries(table).map((binding) => bindingRow(page, binding, mode)));
    refresh({ mode, table });
  }

  page.on("mode", rebuild);
  page.on("bindings", (latest) => {
    tables = latest;
    rebuild(now.mode);
  });
  page.on("menu", (latest) => setChildren(menu, menuItems(page, latest)));
  page.watch("frame", "arm", (arm) => refresh({ arm }));
  page.watch("health", "statuses", (statuses) => refresh({ statuses }));
  page.watch("intents", "said", (said) => refresh({ said }));
  refresh({});
}
