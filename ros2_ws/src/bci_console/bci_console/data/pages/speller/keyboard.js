// The keys. Each has a bar that fills at a steady speed, and is full at the moment to press.

import { el, setChildren } from "../../frame/dom.js";
import { secondsUntil, slotAt } from "./schedule.js";

const WARNING_S = 2;
const COMPLETIONS = 4;
const OWN_WORDS = /^(word|phrase)\d/; // these keys show the user's text, which is never translated
const CHOICE_COLOURS = 8;

export function keyboard(page) {
  const box = el("div", { class: "keyboard", role: "group", "aria-label": page.t("keyboard") });
  let [schedule, timed] = [null, []];

  function build(view, { name, label }) {
    const slot = view.schedule?.slots.findIndex((names) => names.includes(name)) ?? -1;
    const choice = view.choices[name];
    const isText = OWN_WORDS.test(name) || [...name].length === 1;
    const shown = isText ? label : page.t(`key.${label}`);
    const bar = el("i");
    const key = el(
      "div",
      { class: "key", "data-key": name },
      el("span", {}, view.shift && name.length === 1 ? shown.toUpperCase() : shown),
      choice && choiceBadge(choice),
      bar,
    );
    key.classList.toggle("command", !isText);
    key.classList.toggle("out", slot < 0 && (view.schedule ? true : view.layout !== "keys" && !choice && !view.paused));
    key.classList.toggle("likely", view.likely.includes(name));
    if (choice && !view.schedule) key.style.setProperty("border-color", choiceColour(choice));
    if (slot >= 0) timed.push({ key, bar, slot, share: null });
    return key;
  }

  box.show = (view) => {
    [schedule, timed] = [view.schedule, []];
    const rows = view.rows.map((keys) => keys.map((key) => build(view, key)));
    // The completions' row keeps its size, so that no key moves as they come and go.
    if (view.page === "letters" && !view.paused) while (rows[0].length < COMPLETIONS) rows[0].push(el("div", { class: "gap" }));
    box.dataset.page = view.paused ? "paused" : view.page;
    setChildren(box, rows.map((keys) => el("div", { class: "keys" }, keys)));
    box.draw(page.now());
  };

  box.draw = (timeS) => {
    if (!schedule) return;
    const offered = slotAt(schedule, timeS);
    const warningS = Math.max(WARNING_S, 2 * schedule.pace_s);
    for (const entry of timed) {
      const share = Math.max(0, Math.min(1, 1 - secondsUntil(schedule, entry.slot, timeS) / warningS));
      if (share !== entry.share) entry.bar.style.transform = `scaleX(${(entry.share = share)})`;
      entry.key.classList.toggle("offered", entry.slot === offered);
    }
  };
  return box;
}

function choiceColour(number) {
  return `var(--series-${(number - 1) % CHOICE_COLOURS})`;
}

export function choiceBadge(number) {
  return el("b", { class: "choice", style: { background: choiceColour(number) } }, String(number));
}
