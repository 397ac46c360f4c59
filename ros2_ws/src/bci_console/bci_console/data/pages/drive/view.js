// The arm, its surroundings and the chosen axis. Drag or use the arrow keys to look around.

import { el, setText } from "../../frame/dom.js";
import { palette, surface } from "../../widgets/surface.js";
import { camera, column, Framing } from "./camera.js";
import { Painter } from "./painter.js";
import { facesOf, paintSolid, slices } from "./solids.js";

const FIRST_LOOK = { azimuth: -0.95, elevation: 0.42, zoom: 1 };
const KEY_STEPS = {
  ArrowLeft: [0.15, 0, 1],
  ArrowRight: [-0.15, 0, 1],
  ArrowUp: [0, 0.1, 1],
  ArrowDown: [0, -0.1, 1],
  "+": [0, 0, 1.1],
  "=": [0, 0, 1.1],
  "-": [0, 0, 0.9],
};
const TURNS = ["roll", "pitch", "yaw"];

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export function armView(page) {
  const colours = palette();
  const look = { ...FIRST_LOOK };
  const note = el("p", { class: "note" }, page.t("view.waiting"));
  let framing = new Framing();
  let [robot, scene, axis] = [{ shapes: [] }, { shapes: [] }, "x"];

  function draw(context, width, height, rem) {
    const withRole = (...roles) => scene.shapes.filter((shape) => roles.includes(shape.role));
    const sizeM = 0.8 * (robot.length_m ?? 1);
    const framed = [...robot.shapes, ...withRole("objects", "places", "zones")].map(({ pose }) => column(pose, 3));
    if (!framed.length) return;
    const angles = framed.map(camera(look, 3 * sizeM).project);
    const view = camera(look, 3 * sizeM, framing.lens(angles, look.zoom, width, height, 0.1 * height));
    const painter = new Painter(context, view, colours, rem);
    const workspace = withRole("workspace")[0];
    painter.floor(
      workspace ? column(workspace.pose, 3) : [0, 0],
      (workspace ? Math.max(...workspace.size) : sizeM) / 2,
    );
    const edge = workspace && facesOf(workspace)[1];
    if (edge) painter.line([...edge, edge[0]], colours.muted, 1.5, [2, 6]);
    for (const place of withRole("places")) paintSolid(context, view, place);
    if (scene.axis) painter.plumb(scene.axis[0]);

    const solids = [...robot.shapes.flatMap(slices), ...withRole("objects", "zones")];
    const depthOf = (shape) => view.depth(column(shape.pose, 3));
    for (const shape of solids.sort((a, b) => depthOf(b) - depthOf(a))) paintSolid(context, view, shape);

    const guess = withRole("guess")[0];
    for (const { name, pose, role } of withRole("objects", "places", "zones")) {
      if (name !== guess?.name) {
        painter.tag(
          page.sentence(name),
          column(pose, 3),
          role === "zones" ? colours.warn : colours.text,
          1,
          role === "zones" ? 0 : -1.2,
        );
      }
    }
    if (guess) {
      const [sure, centre] = [guess.id === 1, column(guess.pose, 3)];
      painter.ring(centre, 0.06, colours.accent, 3, sure ? [] : [6, 7]);
      painter.tag(
        page.t(sure ? "guess.sure" : "guess.maybe", { name: page.sentence(guess.name) }),
        centre,
        colours.accent,
        1.1,
        -1.7,
      );
    }
    if (scene.axis) painter.axis(scene.axis, TURNS.includes(axis), page.t(`axis.${axis}`), sizeM);
  }

  const box = surface(page, page.t("view"), draw);
  function move(azimuth, elevation, zoom) {
    look.azimuth += azimuth;
    look.elevation = clamp(look.elevation + elevation, 0.05, 1.5);
    look.zoom = clamp(look.zoom * zoom, 0.4, 3);
    if (azimuth || elevation) framing = new Framing();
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
  box.addEventListener(
    "pointermove",
    (event) => event.buttons && move(-event.movementX / 150, event.movementY / 150, 1),
  );
  box.addEventListener("wheel", (event) => move(0, 0, event.deltaY < 0 ? 1.08 : 0.92), { passive: true });
  page.on("robot", (latest) => {
    robot = latest;
    note.hidden = !robot.problem;
    setText(note, robot.problem ?? "");
    box.invalidate();
  });
  page.on("scene", (latest) => {
    scene = latest;
    box.invalidate();
  });
  page.on("mode", (mode) => {
    axis = mode.axis;
    box.invalidate();
  });
  return box;
}
