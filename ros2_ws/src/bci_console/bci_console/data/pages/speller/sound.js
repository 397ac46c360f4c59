// Beeps, the browser's own voice, and the controls of both.

import { el, setChildren } from "../../frame/dom.js";
import { parameterControl } from "../../widgets/controls.js";
import { beep } from "../../widgets/sound.js";
import { slotAt, turnAt } from "./schedule.js";

const TONES_HZ = { next: 660, first: 880, selected: 1320 };
const TONE_S = 0.06;
const TICK_MS = 15; // a timer and not the frames, which stop while the page is hidden

// Other voices would send the user's words to a server.
const localVoices = () => window.speechSynthesis?.getVoices().filter((voice) => voice.localService) ?? [];

export function sound(page) {
  const blocked = el("span", { class: "state warn", hidden: true }, page.t("click_for_sound"));
  const mute = el("span", { class: "state bad", hidden: true }, page.t("no_voice"));
  let [view, volume, beeped] = [null, 1, null];
  const play = (tone) => view.cues !== "none" && beep(TONES_HZ[tone], TONE_S, 0.3 * volume);

  page.watch("parameters/speller", "speech.volume", ({ value }) => (volume = value));
  page.on("view", (next) => {
    const selected = view && view.selections !== next.selections;
    view = next;
    if (selected) play("selected");
  });
  page.every(TICK_MS, () => {
    blocked.hidden = navigator.userActivation?.hasBeenActive !== false;
    if (!view?.schedule || !page.connected || (view.layout === "predictive" && !view.paused)) return;
    const nowS = page.now();
    const [slot, turn] = [slotAt(view.schedule, nowS), `${view.shown_s} ${turnAt(view.schedule, nowS)}`];
    if (slot >= 0 && turn !== beeped) play(slot ? "next" : "first");
    beeped = turn;
  });
  page.on("sound", (said) => (mute.hidden = speak(said)));

  const control = (name, overrides) => parameterControl(page, "speller", name, page.t(name), overrides);
  const controls = [control("speech.volume", { step: 0.05 }), control("speech.rate", { step: 0.05 }), voiceControl(page), control("cues")];
  return { warnings: [blocked, mute], controls };
}

let speakingCue = false;

/** False if this browser has no voice. */
export function speak({ text, cue, voice, volume, rate }) {
  const voices = localVoices();
  if (!voices.length) return false;
  if (speakingCue) speechSynthesis.cancel();
  else if (cue && speechSynthesis.speaking) return true;
  speakingCue = cue;
  const chosen = voices.find(({ name }) => name === voice) ?? voices.find(({ lang }) => lang.startsWith("en")) ?? voices[0];
  speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { voice: chosen, volume, rate }));
  return true;
}

function voiceControl(page) {
  const select = el("select", { onchange: () => page.send("set", ["speech.voice", select.value], "parameters/speller") });
  let [installed, current] = [[], ""];

  function fill() {
    const names = new Set(["", ...installed, ...localVoices().map(({ name }) => name), current]);
    setChildren(select, [...names].map((value) => el("option", { value }, value || page.t("first_voice"))));
    select.value = current;
  }

  fill();
  page.on("voices", (names) => fill((installed = names)));
  page.watch("parameters/speller", "speech.voice", ({ value }) => fill((current = value)));
  window.speechSynthesis?.addEventListener("voiceschanged", fill);
  page.onLeave(() => window.speechSynthesis?.removeEventListener("voiceschanged", fill));
  return el("label", { class: "control" }, el("span", {}, page.t("speech.voice")), select);
}
