// Pieces that several steps of the calibration share.

import { el } from "../../frame/dom.js";

export function actions(page, ...names) {
  return names.map((name) => el("button", { onclick: () => page.send(name) }, page.t(`action.${name}`)));
}

export function problemList(page, problems) {
  if (!problems.length) return null;
  return el(
    "ul",
    { class: "problems", role: "alert" },
    problems.map((text) => el("li", { class: "state warn" }, page.sentence(text))),
  );
}
