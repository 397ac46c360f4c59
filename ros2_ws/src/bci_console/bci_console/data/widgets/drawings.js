// A drawing of each label, in a square of 200. A label that the user made up is shown as text.

import { el, svg } from "../frame/dom.js";

const OUTLINE = 4;

const path = (kind, d) => svg("path", { class: kind, d });
const group = (transform, ...children) => svg("g", { transform }, children);

/** Limbs, each a [path, width], that merge into one outlined shape. A later shape lies over an earlier one. */
function flesh(...limbs) {
  const layer = (kind, extra) =>
    limbs.map(([d, width, transform]) => svg("path", { class: kind, d, transform, "stroke-width": width + extra }));
  return [layer("edge", 2 * OUTLINE), layer("skin", 0)];
}

function arrow(d, x, y, degrees) {
  return [path("sign", d), group(`translate(${x} ${y}) rotate(${degrees})`, path("sign", "M-11-10 0 0-11 10"))];
}

/** From the thumb's side, palm down, bent at the wrist. */
function fromTheSide(wristY, degrees, digits) {
  const at = `translate(78 ${wristY}) rotate(${degrees})`;
  const [behind, ...front] = digits.map((digit) => [...digit, at]);
  return [flesh(behind), flesh([`M22 ${wristY}H78`, 32], ["M4 0 36-3", 35, at], ...front)];
}

const FLAT = [["M40-3 70 1 92 6", 13], ["M40-13 70-11 96-8", 14], ["M12 8 34 24 56 27", 15]];
const RELAXED = [["M40-2 66 8 78 28", 13], ["M40-13 74-7 96 14", 14], ["M12 8 30 25 50 33", 15]];
const PINCHED = [["M38-12 62-36 94-38", 13], ["M40-13 74-13 90 8 86 24", 14], ["M12 8 42 34 80 37", 15]];

function pinch() {
  return [fromTheSide(98, 0, PINCHED), path("sign", "M180 130h13M176 145l9 9M163 153l1 13")];
}

/** The back of a right hand, fingers up. */
function openHand(spread) {
  const fingers = [[78, -1.2, 62], [93, -0.35, 70], [108, 0.45, 66], [122, 1.35, 50]].map(([x, lean, length]) => [
    `M${x} 104l${lean * spread} ${-length}`,
    14,
  ]);
  return flesh(
    ["M100 172V150", 38],
    ["M85 106h30l-4 32H89z", 29],
    [`M84 138 60 124 ${52 - spread} 104`, 16],
    ...fingers,
  );
}

function fist() {
  const finger = (x, top) => flesh([`M${x} ${top}V102`, 18]);
  return [
    flesh(["M100 172V150", 42], ["M82 88h38l-6 46H86z", 42]),
    [finger(133, 78), finger(112, 68), finger(91, 64), finger(70, 68)],
    flesh(["M64 128 66 112 104 116", 18]),
    path("skin-patch", "M66 130 84 146"),
  ];
}

function imagined(side) {
  const toward = side === "left" ? "" : "translate(200 0) scale(-1 1)";
  return group(
    toward,
    svg("rect", { class: "thought", x: 50, y: 6, width: 144, height: 160, rx: 46 }),
    [[58, 176, 8], [42, 191, 5]].map(([cx, cy, r]) => svg("circle", { class: "thought", cx, cy, r })),
    group("translate(200 6) scale(-0.76 0.76)", openHand(7)),
    arrow("M40 86H6", 6, 86, 180),
  );
}

const EYES_OPEN = [76, 124].map((x) => `M${x} 80v9`).join("");
const EYES_SHUT = [64, 112].map((x) => `M${x} 83q12 12 24 0`).join("");

function face(eyes, mouth, ...more) {
  return [
    svg("ellipse", { class: "head", cx: 100, cy: 90, rx: 62, ry: 72 }),
    path("feature", eyes),
    path("feature", mouth),
    more,
  ];
}

function blink(length) {
  return face(EYES_SHUT, "M84 126q16 8 32 0", path("track", "M30 184H170"), path("sign thick", `M30 184h${length}`));
}

const DRAWINGS = {
  rest: () => [fromTheSide(102, 0, RELAXED), path("track", "M10 150H190")],
  other: () =>
    face(
      EYES_OPEN,
      "M86 120h28q0 20-14 20t-14-20",
      arrow("M100 184h40", 140, 184, 0),
      arrow("M100 184H60", 60, 184, 180),
    ),
  wrist_extension: () => [fromTheSide(148, -58, FLAT), arrow("M186 150q2-44-22-78", 164, 72, -124)],
  wrist_flexion: () => [fromTheSide(56, 58, FLAT), arrow("M188 50q2 44-20 76", 168, 126, 124)],
  hand_open: () => openHand(19),
  hand_close: () => [fist(), arrow("M10 92h28", 38, 92, 0), arrow("M192 92h-28", 164, 92, 180)],
  pinch,
  double_pinch: () => [pinch(), svg("text", { x: 52, y: 58 }, "×2")],
  left_hand: () => imagined("left"),
  right_hand: () => imagined("right"),
  clench: () =>
    face(
      EYES_OPEN,
      "",
      path("teeth", "M72 112h56v28H72zM72 126h56M86 112v28M100 112v28M114 112v28"),
      arrow("M100 197v-24", 100, 173, -90),
    ),
  blink: () => blink(8),
  blink_short: () => blink(46),
  blink_medium: () => blink(86),
  blink_long: () => blink(140),
  attentive: () =>
    face(
      `${EYES_OPEN}M64 66l22 2M136 66l-22 2`,
      "M86 128h28",
      svg("text", { class: "small", x: 100, y: 193 }, "300 − 7 − 7"),
    ),
};

function gaze(frequency) {
  return [
    svg("rect", { class: "thought", x: 20, y: 14, width: 160, height: 90, rx: 14 }),
    svg("text", { class: "small", x: 100, y: 68 }, frequency),
    path("head", "M44 152q56-56 112 0-56 56-112 0z"),
    path("sign thick", "M100 146v2"),
  ];
}

export function drawing(label, { textForOthers = true } = {}) {
  const draw = Object.hasOwn(DRAWINGS, label) ? DRAWINGS[label] : /^[\d.]{1,7}Hz$/.test(label) ? gaze : null;
  if (draw) return svg("svg", { class: "drawing", viewBox: "0 0 200 200", "aria-hidden": true }, draw(label));
  const text = textForOthers ? label.replaceAll("_", " ") : "“ ”";
  return el("div", { class: "drawing word", "aria-hidden": true }, el("span", {}, text));
}
