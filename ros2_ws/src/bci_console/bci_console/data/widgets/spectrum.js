// The power spectrum of each channel of a stream.

import { palette, roundUp, surface, unpack } from "./surface.js";

const SPAN_DB = 60;

export function spectrum(page, stream) {
  const colours = palette();
  let [channels, latest, topDb] = [0, null, -Infinity];

  function draw(context, width, height, rem) {
    if (!latest || !channels) return;
    const bins = Math.floor(latest.powerDb.length / channels);
    const [left, bottom, topHz] = [2.2 * rem, height - 1.3 * rem, bins * latest.stepHz];
    const x = (hz) => left + ((width - left - 4) * hz) / topHz;
    const y = (db) => 1.4 * rem + (bottom - 1.4 * rem) * Math.min(1, (topDb - db) / SPAN_DB);
    context.textBaseline = "middle";
    context.textAlign = "right";
    for (let db = topDb; db >= topDb - SPAN_DB; db -= 20) {
      context.fillStyle = colours.line;
      context.fillRect(left, Math.round(y(db)), width, 1);
      context.fillStyle = colours.muted;
      context.fillText(db, left - 0.3 * rem, y(db));
    }
    context.fillText(page.t("spectrum.axes"), width - 0.4 * rem, 0.7 * rem);
    context.textAlign = "center";
    for (let hz = 0; x(hz) < width - rem; hz += roundUp(topHz / 6)) context.fillText(hz, x(hz), bottom + 0.7 * rem);
    context.lineWidth = 1;
    for (let channel = 0; channel < channels; channel++) {
      context.strokeStyle = colours.series(channel);
      context.beginPath();
      for (let bin = 0; bin < bins; bin++) {
        context.lineTo(x((bin + 1) * latest.stepHz), y(latest.powerDb[channel * bins + bin]));
      }
      context.stroke();
    }
  }

  const plot = surface(page, page.t("spectrum", { stream }), draw);
  page.watch(`signal/${stream}`, "info", (info) => ([channels, latest] = [info.channels.length, null]));
  page.watch(`signal/${stream}`, "spectrum", ({ step_hz, power_db }) => {
    latest = { stepHz: step_hz, powerDb: unpack(power_db) };
    const peakDb = latest.powerDb.reduce((most, db) => (db > most ? db : most), -200);
    if (peakDb > topDb || peakDb < topDb - 25) topDb = 10 * Math.ceil(peakDb / 10);
    plot.invalidate();
  });
  return plot;
}
