// A random frame, and a model that both records it and works out its results. A call that would read
// something undefined is left out, so every sketch is valid, also as it shrinks.

import fc from "fast-check";

export const OUTPUTS = 3;
export const OUTPUT_WORDS = 128;

const OPERATIONS =
  "clear clear Cover Cover Half Half Half Store Fill Fill Mix copyImage copyData fill Peek Peek barrier".split(
    " ",
  );
const LIFETIMES = ["transient", "transient", "transient", "transient", "persistent", "temporal"];

const pick = fc.nat(59);
const call = fc.record({
  operation: fc.constantFrom(...OPERATIONS),
  target: pick,
  image: pick,
  data: pick,
  value: pick,
});
const group = fc.record({
  atomic: fc.nat(3).map((n) => n === 3),
  sequential: fc.nat(3).map((n) => n === 3),
  /** Bit `n` leaves the group out of frame `n`. */
  skipped: fc.constantFrom(0, 0, 0, 0, 1, 2, 4),
  calls: fc.array(call, { maxLength: 7, size: "max" }),
});
const lifetime = fc.constantFrom(...LIFETIMES);

export const sketches = fc.record({
  textures: fc.array(fc.record({ lifetime, isLayered: fc.nat(3).map((n) => n === 3) }), {
    minLength: 1,
    maxLength: 9,
    size: "max",
  }),
  buffers: fc.array(fc.record({ lifetime, halves: fc.constantFrom(1, 2) }), {
    minLength: 1,
    maxLength: 9,
    size: "max",
  }),
  groups: fc.array(group, { maxLength: 16, size: "max" }),
});

type Sketch = typeof sketches extends fc.Arbitrary<infer Value> ? Value : never;

/** A view, and the numbers that it holds. An undefined one is NaN. */
interface Place {
  view;
  values: number[];
  /** Its width in texels, or its size in bytes. */
  size: number;
}

export class Model {
  readonly outputs = Array.from({ length: OUTPUTS }, () => new Array(OUTPUT_WORDS).fill(0));
  readonly #sketch: Sketch;
  readonly #kept = new Map<string, number[]>();

  constructor(sketch: Sketch) {
    this.#sketch = sketch;
  }

  run(frame, { outputs, number }): void {
    const { textures, buffers, groups } = this.#sketch;
    const slicesOf = (
      name: string,
      lifetime: string,
      length: number,
      view,
    ): Omit<Place, "size">[] => {
      if (lifetime === "transient") return [{ view, values: new Array(length).fill(Number.NaN) }];
      return (lifetime === "temporal" ? [0, 1] : [0]).map((ago, _, { length: layers }) => {
        const key = `${name} ${(number - Math.min(ago, number)) % layers}`;
        this.#kept.set(key, this.#kept.get(key) ?? new Array(length).fill(0));
        return { view: view.temporal(ago), values: this.#kept.get(key) as number[] };
      });
    };
    const layersOf = (lifetime: string) => (lifetime === "temporal" ? 2 : 1);
    const flagsOf = (lifetime: string) =>
      lifetime === "persistent" ? frame.RPS_RESOURCE_FLAG_PERSISTENT : 0;
    const images = textures.flatMap(({ lifetime, isLayered }, i) => {
      const count = isLayered ? 2 : 1;
      const texture = frame.create_tex2d(
        `t${i}`,
        "r32uint",
        4,
        1,
        count,
        count,
        layersOf(lifetime),
        1,
        0,
        flagsOf(lifetime),
      );
      return [
        [0, 0],
        [0, 1],
        [1, 0],
      ]
        .slice(0, isLayered ? 3 : 1)
        .flatMap(([mip, layer]) =>
          slicesOf(`t${i} ${mip} ${layer}`, lifetime, 2, texture.mips(mip).array(layer)).map(
            (place) => ({ ...place, size: 4 >> mip }),
          ),
        );
    });
    const ranges = buffers.flatMap(({ lifetime, halves }, i) => {
      const buffer = frame.create_buffer(
        `b${i}`,
        256 * halves,
        layersOf(lifetime),
        flagsOf(lifetime),
      );
      return slicesOf(`b${i}`, lifetime, halves, buffer).map((place) => ({
        ...place,
        size: 256 * halves,
      }));
    });
    frame.clear(images[0].view, [number + 1, 0, 0, 0]);
    images[0].values.fill(number + 1);
    frame.clear(ranges[0].view, [2, 0, 0, 0]);
    ranges[0].values.fill(2);

    const recording = new Recording(frame, images, ranges, outputs, this.outputs);
    for (const { skipped, calls, ...kind } of groups) {
      if (!(skipped & (1 << number))) frame.subgraph(kind, () => calls.forEach(recording.add));
    }
    recording.add({ operation: "Peek", target: 0, image: 0, data: 0, value: 0 });
  }
}

class Recording {
  readonly #frame;
  readonly #images: Place[];
  readonly #ranges: Place[];
  readonly #outputs: [view: unknown, words: number[]][];
  /** The places that were written, the latest first. Calls prefer them, which makes chains. */
  #recent: Place[];
  #last = null;

  constructor(frame, images: Place[], ranges: Place[], outputs, words: number[][]) {
    [this.#frame, this.#images, this.#ranges] = [frame, images, ranges];
    this.#outputs = outputs.map((view, i) => [view, words[i]]);
    this.#recent = [...images, ...ranges].filter(isDefined);
  }

  readonly add = ({ operation, value, ...picks }): void => {
    const frame = this.#frame;
    const recent = (list: Place[], choice: number) => {
      const places = this.#recent.filter((place) => list.includes(place));
      return places[choice % Math.min(places.length, 3)];
    };
    const [image, data] = [recent(this.#images, picks.image), recent(this.#ranges, picks.data)];
    const list = ["Fill", "Mix", "copyData", "fill"].includes(operation)
      ? this.#ranges
      : this.#images;
    const isUpdate = operation === "Half" || operation === "Mix";
    const target = isUpdate ? recent(list, picks.target) : list[picks.target % list.length];
    const computed = [0, 1].map(
      (side) => (3 * image.values[side] + 5 * (data.values[side] ?? data.values[0]) + 1) >>> 0,
    );
    const inputs = [image.view, data.view];
    const write = (node, compute: (old: number, side: number) => number) => {
      this.#last = node;
      target.values.splice(0, 2, ...target.values.map(compute));
      this.#recent = [target, ...this.#recent.filter((place) => place !== target)];
    };

    if (operation === "barrier") frame.sch_barrier();
    else if (operation === "clear" || operation === "fill")
      write(frame.clear(target.view, [value, 0, 0, 0]), () => value);
    else if (operation === "Half") {
      const area = [((value % 2) * target.size) / 2, 0, target.size / 2, 1];
      write(frame.Half(target.view, ...inputs, area), (old, side) =>
        side === value % 2 ? computed[side] : old,
      );
    } else if (operation === "Mix")
      write(frame.Mix(target.view, ...inputs), (old, side) => (7 * old + computed[side]) >>> 0);
    else if (operation === "Peek") {
      const [view, words] = this.#outputs[picks.target % OUTPUTS];
      frame.Peek(view, ...inputs, value % 4 ? null : this.#last);
      for (const side of [0, 1]) words[64 * side] = (7 * words[64 * side] + computed[side]) >>> 0;
    } else if (operation.startsWith("copy")) {
      const [source, copy] =
        operation === "copyImage" ? [image, frame.copy_texture] : [data, frame.copy_buffer];
      if (source.size === target.size)
        write(copy(target.view, source.view), (_, side) => source.values[side]);
    } else write(frame[operation](target.view, ...inputs), (_, side) => computed[side]);
  };
}

function isDefined({ values }: Place): boolean {
  return !values.some(Number.isNaN);
}
