// Beeps. A browser stays silent until the user has pressed something on the page.

let audio = null;

export function beep(frequencyHz = 880, durationS = 0.12, volume = 0.25) {
  if (navigator.userActivation?.hasBeenActive === false || volume <= 0) return;
  audio ??= new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: frequencyHz });
  const gain = new GainNode(audio, { gain: 0 });
  gain.gain.setTargetAtTime(volume, audio.currentTime, 0.004); // a sudden edge would click
  gain.gain.setTargetAtTime(0, audio.currentTime + durationS, 0.015);
  tone.connect(gain).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + durationS + 0.1);
}
