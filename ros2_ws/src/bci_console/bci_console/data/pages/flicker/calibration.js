// Calibrates the SSVEP decoder with real flicker: the calibrator announces each cue, and this draws it in phase.

import { el, setChildren } from "../../frame/dom.js";

export class Calibration {
  controls = el("span", { class: "row" });
  state = null; // the calibrator's, while it is busy with this decoder
  #page;
  #light;
  #present = false;
  #view = null;
  #drawnOnsetS = null;
  #shownButtons = "";

  constructor(page, light, changed) {
    this.#page = page;
    this.#light = light;
    if (!page.rig.pages.includes("calibration")) return;
    page.watch("calibration", "state", (state) => {
      this.#present = state !== null;
      this.state = state?.decoder === "ssvep" && state.phase !== "idle" ? state : null;
      changed();
    });
  }

  /** The key to look at, or null. Both halves take their turn. */
  get place() {
    const index = this.#view?.targets.findIndex((target) => target.label === this.state?.cue?.label) ?? -1;
    return index < 0 ? null : index + (this.state.trial % 2) * this.#view.targets.length;
  }

  /** `view` is the keyboard's, or null while this screen may not flicker. */
  update(view) {
    this.#view = view;
    const cue = this.state?.cue;
    if (!cue || !view || cue.label === "other") {
      if (this.#drawnOnsetS !== null) this.#light.stop();
      this.#drawnOnsetS = null;
    } else if (cue.label !== "rest" && this.place === null) {
      this.#send("finish"); // it was started elsewhere, for frequencies that are not on this keyboard
    } else if (cue.onset_s !== this.#drawnOnsetS) {
      this.#flicker(cue, view);
    }
    this.#offerButtons();
  }

  /** With no flicker there is nothing to record. */
  pause() {
    this.#view = null;
    if (this.state?.phase === "recording") this.#send("pause");
  }

  /** [kind, sentence], or null while there is no calibration. */
  get status() {
    const { state } = this;
    const { t, sentence } = this.#page;
    if (!state) return null;
    if (state.problems.length) return [state.phase === "failed" ? "bad" : "warn", sentence(state.problems[0])];
    if (state.phase === "review") {
      const { usable, accuracy_percent: percent } = state.result;
      return usable ? ["good", t("calibrated", { percent: Math.round(percent) })] : ["bad", t("no_response")];
    }
    const count = { trial: Math.min(state.trial + 1, state.trials), trials: state.trials };
    return ["", t(`phase.${["rest", "other"].includes(state.cue?.label) ? state.cue.label : state.phase}`, count)];
  }

  #flicker(cue, view) {
    this.#drawnOnsetS = cue.onset_s;
    this.#light.start({
      half: this.state.trial % 2,
      targets: view.targets,
      onsetS: cue.onset_s,
      durationS: cue.duration_s,
      ended: ({ frames, dropped }) => {
        const spoilt = 100 * dropped > view.most_dropped_percent * (frames + dropped);
        if (spoilt && this.#view && this.state?.phase === "recording") this.#send("redo");
      },
    });
  }

  #offerButtons() {
    const byPhase = { checking: this.state?.electrodes.length ? ["record"] : [], recording: ["pause"], paused: ["resume"] };
    const names = this.state ? [...(byPhase[this.state.phase] ?? []), "finish"] : ["start"];
    const usable = this.#present ? names.filter((name) => this.#view || name === "finish") : [];
    if (usable.join() === this.#shownButtons) return;
    this.#shownButtons = usable.join();
    const hadFocus = this.controls.contains(document.activeElement);
    const button = (name) => el("button", { onclick: () => this.#send(name) }, this.#page.t(`button.${name}`));
    setChildren(this.controls, usable.map(button));
    if (hadFocus) this.controls.firstChild?.focus();
  }

  #send(action) {
    const settings = { ssvep: { frequencies: this.#view?.targets.map((target) => target.label) } };
    const value = action === "start" ? { decoders: ["ssvep"], protocol: "quick", settings } : null;
    this.#page.send(action, value, "calibration");
  }
}
