// Reads a node function's attributes, and checks what does not depend on overrides or other nodes.

import type { Func, Variable } from "../ir/ir.ts";
import type { Launch, Size3 } from "../module/format.ts";
import { volume } from "../module/format.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { nearestName } from "../source/suggest.ts";
import { Attributes } from "./attributes.ts";
import { MAX_DEPTH, MAX_MESH_THREADS, MAX_THREADS, MAX_THREADS_Z } from "./limits.ts";
import { readMesh } from "./mesh.ts";
import type { Declaration } from "./node.ts";
import { readParameters } from "./parameters.ts";

const LAUNCHES: Launch[] = ["broadcasting", "coalescing", "thread", "mesh"];
const WAVE_SIZES = [4, 8, 16, 32, 64, 128];
const NO_LOCAL_ROOT_INDEX = 0xffffffff;

export function stagesOf({ attributes }: Func): Func["attributes"] {
  return attributes.filter(({ name }) => name.toLowerCase() === "shader");
}

export function isNode(func: Func): boolean {
  return stagesOf(func).some(({ args }) => args[0] === "node");
}

/** Returns `null` if the launch mode is invalid, since every other rule depends on it. */
export function declare(func: Func, globals: Variable[], reporter: Reporter): Declaration | null {
  const attributes = new Attributes(func.attributes, reporter);
  checkSignature(func, reporter);
  checkWaveSize(attributes, reporter);
  const launch = readLaunch(func, attributes, reporter);
  if (!launch) return null;
  const localRootIndex = attributes.number("NodeLocalRootArgumentsTableIndex")?.value ?? null;
  const unqualified = func.name.slice(func.name.lastIndexOf(":") + 1);
  return {
    func,
    globals,
    id: attributes.id("NodeID") ?? { value: { name: unqualified, index: 0 }, span: func.span },
    launch,
    threads: readThreads(func, launch, attributes, reporter),
    entry: attributes.has("NodeIsProgramEntry") || null,
    fixedGrid: attributes.size("NodeDispatchGrid"),
    maxGrid: attributes.size("NodeMaxDispatchGrid"),
    maxRecursionDepth: readRecursionDepth(func, attributes, reporter),
    sharesInputOf: attributes.id("NodeShareInputOf"),
    localRootIndex: localRootIndex === NO_LOCAL_ROOT_INDEX ? null : localRootIndex,
    ...readParameters(func, launch, reporter),
    mesh: readMesh(func, launch, attributes, reporter),
  };
}

function checkSignature(func: Func, reporter: Reporter): void {
  const other = stagesOf(func).find(({ args }) => args[0] !== "node");
  if (other) {
    const message = `'${func.name}' is a node, so it cannot also be another kind of shader`;
    reporter.error("node-stage", message, other.span);
  }
  if (func.result.kind !== "void") {
    reporter.error("node-result", `node '${func.name}' must return void`, func.span, {
      hint: "a node passes on its results as output records",
    });
  }
}

function readLaunch(func: Func, attributes: Attributes, reporter: Reporter): Launch | null {
  const written = attributes.text("NodeLaunch");
  if (!written) return attributes.has("NodeLaunch") ? null : "broadcasting";
  const launch = LAUNCHES.find((name) => name === written.value.toLowerCase());
  if (!launch) {
    const near = nearestName(written.value, LAUNCHES);
    const message = `node '${func.name}' has the unknown launch mode "${written.value}"`;
    reporter.error("node-launch", message, written.span, {
      hint: near ? `did you mean "${near}"?` : `use one of "${LAUNCHES.join('", "')}"`,
    });
  } else if (launch !== written.value) {
    const message = `launch mode "${written.value}" should be written "${launch}"`;
    reporter.warning("node-launch-case", message, written.span);
  }
  return launch ?? null;
}

function readThreads(
  func: Func,
  launch: Launch,
  attributes: Attributes,
  reporter: Reporter,
): Size3 {
  const threads = attributes.size("NumThreads");
  if (!threads) {
    if (launch !== "thread" && !attributes.has("NumThreads")) {
      const message = `${launch} node '${func.name}' needs a [NumThreads(x, y, z)] attribute`;
      reporter.error("node-threads", message, func.span);
    }
    return [1, 1, 1];
  }
  const error = threadsError(launch, threads.value);
  if (error)
    reporter.error("node-threads", `${error} (in NumThreads of '${func.name}')`, threads.span);
  return threads.value;
}

function threadsError(launch: Launch, size: Size3): string | undefined {
  const count = volume(size);
  const limit = launch === "mesh" ? MAX_MESH_THREADS : MAX_THREADS;
  if (launch === "thread" && count !== 1) {
    return `a thread-launch node has a group of (1, 1, 1), not (${size.join(", ")})`;
  }
  if (count < 1 || count > limit) {
    return `a group of a ${launch} node has 1 to ${limit} threads, not ${count}`;
  }
  if (size[2] <= MAX_THREADS_Z) return undefined;
  return `a group has at most ${MAX_THREADS_Z} threads along z, not ${size[2]}`;
}

function readRecursionDepth(func: Func, attributes: Attributes, reporter: Reporter): number {
  const depth = attributes.number("NodeMaxRecursionDepth");
  if (!depth || depth.value <= MAX_DEPTH) return depth?.value ?? 0;
  const message = `NodeMaxRecursionDepth of '${func.name}' is ${depth.value}, but a graph is at most ${MAX_DEPTH} nodes deep`;
  reporter.error("node-recursion-depth", message, depth.span, {
    hint: `use at most ${MAX_DEPTH - 1}, less one for each other node on the longest path through it`,
  });
  return 1;
}

export function checkWaveSize(attributes: Attributes, reporter: Reporter): void {
  const attribute = attributes.get("WaveSize");
  if (!attribute) return;
  const [min, max = min, preferred = min] = attribute.args.map(Number);
  if (![min, max, preferred].every((size) => WAVE_SIZES.includes(size))) {
    reporter.error("wave-size", "a wave size is a power of two from 4 to 128", attribute.span);
  } else if (min > preferred || preferred > max) {
    const message =
      "WaveSize takes the minimum size, the maximum, and then a preferred size between them";
    reporter.error("wave-size", message, attribute.span);
  }
}
