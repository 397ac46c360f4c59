// Keys that stand in for intents. The server lets go of a key by itself unless it is renewed.

import { el, setChildren } from "./dom.js";

const KEYS = "1234567890QWERTYUIOPASDFGHJKLZXCVBNM";
const RENEW_MS = 70;

export function standIn(legend, page) {
  let entries = [];
  let down = null;

  function release() {
    if (!down) return;
    down.element.classList.remove("down");
    down = null;
    page.send("release", null, "keyboard");
  }

  page.watch("keyboard", "labels", (labels) => {
    entries = labels.slice(0, KEYS.length).map((label, index) => ({
      label,
      code: `${index < 10 ? "Digit" : "Key"}${KEYS[index]}`,
      element: el("span", {}, el("kbd", {}, KEYS[index]), " ", page.label(label)),
    }));
    setChildren(legend, el("strong", {}, page.t("stand_in")), entries.map((entry) => entry.element));
  });
  page.listen("keydown", (event) => {
    const entry = entries.find(({ code }) => code === event.code);
    const typing = event.target.matches?.("input[type=text], textarea, select");
    if (event.metaKey) release(); // macOS sends no keyup while it is down
    if (!entry || event.repeat || typing || event.ctrlKey || event.altKey || event.metaKey) return;
    release();
    down = entry;
    entry.element.classList.add("down");
    page.send("press", [entry.label, page.now(event.timeStamp)], "keyboard");
  });
  page.listen("keyup", (event) => event.code === down?.code && release());
  // After any of these the keyup may never come, or the movement is no longer wanted.
  for (const type of ["blur", "contextmenu", "pagehide", "visibilitychange", "bci-stop", "bci-lost"]) {
    page.listen(type, release);
  }
  page.every(RENEW_MS, () => down && page.send("renew", null, "keyboard"));
  page.onLeave(release);
}
