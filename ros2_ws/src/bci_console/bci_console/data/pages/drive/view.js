// The arm, its surroundings and the chosen axis. Drag or use the arrow keys to look around.

import { el, setText } from "../../frame/dom.js";
import { palette, surface } from "../../widgets/surface.js";
import { camera, column, cross, plus, unit } from "./camera.js";
import { circle, facesOf, outline, paintSolid, slices } from "./solids.js";

const FIRST_LOOK = { azimuth: -0.95, elevation: 0.42, zoom: 1 };
const KEY_STEPS = { ArrowLeft: [0.15, 0, 1], ArrowRight: [-0.15, 0, 1], ArrowUp: [0, 0.1, 1], ArrowDown: [0, -0.1, 1], "+": [0, 0, 1.1], "=": [0, 0, 1.1], "-": [0, 0, 0.9] };
const TURNS = ["roll", "pitch", "yaw"];
const GRID_M = 0.1;

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** Draws one picture. */
class Painter {
  constructor(context, view, colours, rem) {
    Object.assign(this, { context, view, colours, rem });
  }

  line(points, colour, width, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dashes);
    outline(this.context, this.view, points);
    this.context.stroke();
    this.context.setLineDash([]);
  }

  tag(text, point, colour, scale = 1, lift = 0) {
    const { context } = this;
    const [x, y] = this.view.project(point);
    context.save();
    context.translate(x, y - lift * this.rem);
    context.scale(scale, scale);
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineWidth: 4, strokeStyle: this.colours.card, fillStyle: colour });
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
  }

  floor(centre, halfM) {
    const steps = Math.min(15, Math.ceil(halfM / GRID_M));
    const [x, y] = centre.map((value) => Math.round(value / GRID_M) * GRID_M);
    const edge = steps * GRID_M;
    this.context.fillStyle = this.colours.well;
    outline(this.context, this.view, [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([a, b]) => [x + a * edge, y + b * edge, 0]));
    this.context.fill();
    for (let step = -steps; step <= steps; step++) {
      this.line([[x + step * GRID_M, y - edge, 0], [x + step * GRID_M, y + edge, 0]], this.colours.line, 1);
      this.line([[x - edge, y + step * GRID_M, 0], [x + edge, y + step * GRID_M, 0]], this.colours.line, 1);
    }
  }

  ring([x, y, z], radiusM, colour, width, dashes) {
    const points = circle(28).map(([a, b]) => [x + a * radiusM, y + b * radiusM, z]);
    this.line([...points, points[0]], colour, width, dashes);
  }

  /** The plumb line under the gripper shows its depth, which a flat screen hides. */
  plumb(tool) {
    const below = [tool[0], tool[1], 0];
    this.line([tool, below], this.colours.muted, 1.5, [4, 5]);
    this.ring(below, 0.018, this.colours.muted, 2);
  }

  arrow(points) {
    const { context, rem } = this;
    const [[x0, y0], [x, y]] = points.slice(-2).map(this.view.project);
    const angle = Math.atan2(y - y0, x - x0);
    for (const [colour, width] of [[this.colours.card, 0.5 * rem], [this.colours.warn, 0.28 * rem]]) {
      this.line(points, colour, width);
      context.beginPath();
      for (const turn of [2.6, null, -2.6]) context.lineTo(turn ? x + 0.8 * rem * Math.cos(angle + turn) : x, turn ? y + 0.8 * rem * Math.sin(angle + turn) : y);
      context.stroke();
    }
  }

  axis([tool, tip], turns, name, sizeM) {
    const along = unit(plus(tip, tool, -1));
    const [ahead, behind] = [1, -1].map((sign) => plus(tool, along, sign * 0.17 * sizeM));
    if (!turns) {
      this.line([behind, tool], this.colours.warn, 2.5, [5, 6]);
      this.arrow([tool, ahead]);
      this.tag(`+${name}`, plus(ahead, along, 0.06 * sizeM), this.colours.warn, 1.7);
      return;
    }
    const side = unit(cross(along, Math.abs(along[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0]));
    const around = ([a, b]) => plus(plus(tool, side, a * 0.11 * sizeM), cross(along, side), b * 0.11 * sizeM);
    this.line([behind, ahead], this.colours.warn, 2.5, [5, 6]);
    this.arrow(circle(28).slice(0, 24).map(around));
    this.tag(`+${name}`, ahead, this.colours.warn, 1.7, 0.9);
  }
}

export function armView(page) {
  const colours = palette();
  const look = { ...FIRST_LOOK };
  const note = el("p", { class: "note" }, page.t("view.waiting"));
  let [robot, scene, axis] = [{ shapes: [] }, { shapes: [] }, "x"];

  function draw(context, width, height, rem) {
    const withRole = (...roles) => scene.shapes.filter((shape) => roles.includes(shape.role));
    const sizeM = 0.8 * (robot.length_m ?? 1);
    const [x, y] = withRole("workspace").map(({ pose }) => column(pose, 3))[0] ?? [0, 0];
    const target = [0.6 * x, 0.6 * y, 0.2 * sizeM];
    const view = camera(look, target, sizeM, width, height);
    const painter = new Painter(context, view, colours, rem);
    painter.floor(target, 0.55 * sizeM);
    for (const box of withRole("workspace")) painter.line([...facesOf(box)[1], facesOf(box)[1][0]], colours.muted, 1.5, [2, 6]);
    for (const place of withRole("places")) paintSolid(context, view, place);
    if (scene.axis) painter.plumb(scene.axis[0]);

    const solids = [...robot.shapes.flatMap(slices), ...withRole("objects", "zones")];
    const depthOf = (shape) => view.depth(column(shape.pose, 3));
    for (const shape of solids.sort((a, b) => depthOf(b) - depthOf(a))) paintSolid(context, view, shape);

    const guess = withRole("guess")[0];
    for (const { name, pose, role } of withRole("objects", "places", "zones")) {
      if (name !== guess?.name) painter.tag(page.sentence(name), column(pose, 3), role === "zones" ? colours.warn : colours.text, 1, role === "zones" ? 0 : -1.2);
    }
    if (guess) {
      const [sure, centre] = [guess.id === 1, column(guess.pose, 3)];
      painter.ring(centre, 0.06, colours.accent, 3, sure ? [] : [6, 7]);
      painter.tag(page.t(sure ? "guess.sure" : "guess.maybe", { name: page.sentence(guess.name) }), centre, colours.accent, 1.25, -1.7);
    }
    if (scene.axis) painter.axis(scene.axis, TURNS.includes(axis), page.t(`axis.${axis}`), sizeM);
  }

  const box = surface(page, page.t("view"), draw);
  function move(azimuth, elevation, zoom) {
    look.azimuth += azimuth;
    look.elevation = clamp(look.elevation + elevation, 0.05, 1.5);
    look.zoom = clamp(look.zoom * zoom, 0.4, 3);
    box.invalidate();
  }

  box.tabIndex = 0;
  box.append(note, el("p", { class: "hint" }, page.t("view.hint")));
  box.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(KEY_STEPS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    move(...KEY_STEPS[event.key]);
  });
  box.addEventListener("pointerdown", (event) => box.setPointerCapture(event.pointerId));
  box.addEventListener("pointermove", (event) => event.buttons && move(-event.movementX / 150, event.movementY / 150, 1));
  box.addEventListener("wheel", (event) => move(0, 0, event.deltaY < 0 ? 1.08 : 0.92), { passive: true });
  page.on("robot", (latest) => {
    robot = latest;
    note.hidden = !robot.problem;
    setText(note, robot.problem ?? "");
    box.invalidate();
  });
  page.on("scene", (latest) => box.invalidate((scene = latest)));
  page.on("mode", (mode) => box.invalidate((axis = mode.axis)));
  return box;
}
