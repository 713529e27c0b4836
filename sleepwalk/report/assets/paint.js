// Turns a part of the trace into a picture, so that drawing costs the same at every zoom.

const SMALLEST_CELL_PX = 2;
const PALEST = 0.4;
const SHADED_DECADES = 3;

/** How the rounds and rows in view divide into cells that can be seen. */
function gridOf(view, pixels) {
  const step = Math.ceil((view.to - view.from) / Math.floor(pixels.width / SMALLEST_CELL_PX));
  const band = Math.ceil((view.bottom - view.top) / Math.floor(pixels.height / SMALLEST_CELL_PX));
  return { ...view, step, band };
}

/**
 * A cell takes the colour of its busiest phase, and is paler the more of it is sleep.
 * Also gives, for each phase and column, the mean number of nodes awake.
 */
function paintRaster(trace, phases, order, grid, pixels) {
  const { from, to, top, bottom, step, band } = grid;
  const canvas = make("canvas", { width: Math.round(pixels.width * devicePixelRatio), height: Math.round(pixels.height * devicePixelRatio) });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  const image = context.createImageData(canvas.width, canvas.height);
  const colours = phases.map(({ colour }) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const columns = Math.ceil((to - from) / step);
  const edge = (offset, span, size) => Math.round(Math.min(1, offset / span) * size);
  const gapFor = (size) => (size >= 6 * devicePixelRatio ? Math.round(devicePixelRatio) : 0);
  const columnGap = gapFor((canvas.width * step) / (to - from));
  const rowGap = gapFor((canvas.height * band) / (bottom - top));
  const crowd = phases.map(() => new Float64Array(columns));
  let exact = true;

  for (let row = top; row < bottom; row += band) {
    const nodes = order.slice(row, Math.min(row + band, bottom));
    const counts = phases.map((_, phase) => trace.count(nodes, phase, from, to, step));
    exact &&= counts.every((count) => count.exact);
    const line = new Uint8ClampedArray(4 * canvas.width);
    for (let column = 0; column < columns; column++) {
      const rounds = Math.min(step, to - from - column * step);
      let [total, busiest] = [0, 0];
      for (let phase = 0; phase < phases.length; phase++) {
        const awake = counts[phase].rounds[column];
        total += awake;
        crowd[phase][column] += awake / rounds;
        if (awake > counts[busiest].rounds[column]) busiest = phase;
      }
      if (total <= 0) continue;
      const strength = clamp(1 + Math.log10(total / rounds / nodes.length) / SHADED_DECADES, 0, 1);
      const pixel = [...colours[busiest], 255 * (PALEST + (1 - PALEST) * strength)];
      const right = edge((column + 1) * step, to - from, canvas.width) - columnGap;
      const left = Math.min(edge(column * step, to - from, canvas.width), right - 1);
      for (let across = left; across < right; across++) line.set(pixel, 4 * across);
    }
    const lower = edge(row + band - top, bottom - top, canvas.height) - rowGap;
    const upper = Math.min(edge(row - top, bottom - top, canvas.height), lower - 1);
    for (let down = upper; down < lower; down++) image.data.set(line, down * line.length);
  }
  context.putImageData(image, 0, 0);
  return { picture: canvas.toDataURL(), crowd, exact };
}
