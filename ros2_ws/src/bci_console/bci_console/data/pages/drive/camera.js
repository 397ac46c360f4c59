// Vectors, and a camera that circles a point.

export const plus = (a, b, factor = 1) => a.map((value, index) => value + factor * b[index]);
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
export const unit = (a) => a.map((value) => value / (Math.hypot(...a) || 1));

/** A pose is the first three rows of its matrix. Columns 0 to 2 are its axes, and 3 is its place. */
export const column = (pose, index) => [pose[index], pose[4 + index], pose[8 + index]];

const NEAREST_M = 0.05;

export function camera({ azimuth, elevation, zoom }, target, sizeM, width, height) {
  const back = [Math.cos(elevation) * Math.cos(azimuth), Math.cos(elevation) * Math.sin(azimuth), Math.sin(elevation)];
  const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
  const up = cross(back, right);
  const distanceM = 3 * sizeM;
  const eye = plus(target, back, distanceM);
  const focal = (zoom * Math.min(width / 1.3, height) * distanceM) / sizeM;
  const depth = (point) => Math.max(NEAREST_M, -dot(plus(point, eye, -1), back));
  return {
    eye,
    light: unit(plus(plus(back, up, 0.9), right, -0.5)),
    depth,
    pixels: (metres, point) => (metres * focal) / depth(point),
    project(point) {
      const [offset, scale] = [plus(point, eye, -1), focal / depth(point)];
      return [width / 2 + scale * dot(offset, right), height / 2 - scale * dot(offset, up)];
    },
  };
}
