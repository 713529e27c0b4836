// The wake trace as raster.py packs it. Time is in rounds since the raster's first.

class Trace {
  constructor(bytes, { bursts, widths, first, last }, nodes, phases) {
    let offset = 0;
    const [laneRises, starts, asleep, awake] = widths.map((width, index) => {
      const column = index === 0 ? new Uint32Array(bursts) : new Float64Array(bursts);
      for (let byte = 0, scale = 1; byte < width; byte++, scale *= 256) {
        for (let burst = 0; burst < bursts; burst++) column[burst] += bytes[offset++] * scale;
      }
      return column;
    });
    // Past 2^53 the last rounds would be rounded up to the end, and so out of every view.
    const latest = Number(BigInt(last) - BigInt(first) + 1n) * (1 - Number.EPSILON);
    this.laneStarts = new Uint32Array(nodes * phases + 1).fill(bursts);
    for (let burst = 0, lane = 0, unset = 0; burst < bursts; burst++) {
      lane += laneRises[burst];
      while (unset <= lane) this.laneStarts[unset++] = burst;
      if (burst > 0 && laneRises[burst] === 0) starts[burst] += starts[burst - 1];
      starts[burst] = Math.min(starts[burst], latest);
    }
    Object.assign(this, { phases, starts, asleep, awake });
  }

  endOf(burst) {
    return this.starts[burst] + this.asleep[burst] + this.awake[burst];
  }

  /** The first burst of a lane that reaches `time`, or the index past the lane's last. */
  seek(lane, time) {
    let [low, high] = [this.laneStarts[lane], this.laneStarts[lane + 1]];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.endOf(middle) <= time && this.starts[middle] < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The nearest times before `time`, and from it on, at which one of `nodes` is awake. */
  wakesAround(nodes, time) {
    let [before, after] = [-Infinity, Infinity];
    for (const node of nodes) {
      for (let lane = node * this.phases; lane < (node + 1) * this.phases; lane++) {
        const next = this.seek(lane, time);
        if (next > this.laneStarts[lane]) before = Math.max(before, this.endOf(next - 1) - 1);
        if (next === this.laneStarts[lane + 1]) continue;
        after = Math.min(after, Math.max(time, this.starts[next]));
        if (this.starts[next] < time) before = time - 1;
      }
    }
    return { before, after };
  }

  /**
   * The awake rounds of `nodes` in one phase, in columns of `step` rounds from `from` to `to`.
   * A burst with sleep in it that crosses a column's edge is spread evenly, and `exact` is false.
   */
  count(nodes, phase, from, to, step) {
    const columns = Math.ceil((to - from) / step);
    const rounds = new Float64Array(columns);
    // A long burst is noted only where it opens and closes, so it costs no more than a short one.
    const [rise, opened] = [new Float64Array(columns), new Int32Array(columns)];
    let exact = true;
    for (const node of nodes) {
      const lane = node * this.phases + phase;
      const past = this.laneStarts[lane + 1];
      for (let burst = this.seek(lane, from); burst < past && this.starts[burst] < to; burst++) {
        const begins = this.starts[burst] - from;
        const length = this.asleep[burst] + this.awake[burst];
        const start = Math.max(begins, 0);
        const end = Math.min(begins + length, to - from);
        const first = Math.floor(start / step);
        const last = Math.max(first, Math.ceil(end / step) - 1);
        if (first === last && start === begins && end === begins + length) {
          rounds[first] += this.awake[burst];
          continue;
        }
        const share = this.awake[burst] / length;
        exact &&= share === 1;
        rounds[first] += share * (Math.min(end, (first + 1) * step) - start);
        if (first === last) continue;
        rounds[last] += share * (end - last * step);
        rise[first + 1] += share * step;
        rise[last] -= share * step;
        opened[first + 1]++;
        opened[last]--;
      }
    }
    for (let column = 0, level = 0, open = 0; column < columns; column++) {
      open += opened[column];
      level = open ? level + rise[column] : 0; // or rounding would leave a trace in empty columns
      rounds[column] += level;
    }
    return { rounds, exact };
  }
}
