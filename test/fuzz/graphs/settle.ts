// Makes a sketch into a graph that D3D12 allows, by dropping or toning down what breaks a rule.
// One liberty remains, which published shaders take: threads may return before a barrier.

import { among } from "../choices.ts";
import {
  budgetsOf,
  type Family,
  familyOf,
  type Jump,
  type Node,
  type Pick,
  type RecordType,
  type Send,
  type Shader,
  type Step,
  shadersOf,
  targetsOf,
  volume,
} from "./graph.ts";
import type { FamilySketch, ShaderSketch, StepSketch } from "./sketch.ts";

/** Each has three of a group's 256 vertices. */
const MOST_MESH_THREADS = 85;

export function settle(sketches: FamilySketch[]): Family[] {
  const graph: Family[] = [];
  const shaders = new Map<Shader, ShaderSketch>();
  let owner: Family | undefined;
  for (const [position, sketch] of sketches.entries()) {
    const shared = sketch.sharesInput ? owner : undefined;
    const family = settleFamily(`N${position}`, sketch, shared, shaders);
    graph.push(family);
    if (shared) shared.nodes[0].sharers.push(...family.nodes);
    else owner = family;
  }

  const sharers = new Set(graph.flatMap(({ nodes }) => nodes[0].sharers));
  const isOwner = ({ nodes }: Family) => !sharers.has(nodes[0]);
  const targeted = new Set<Send["to"]>();
  for (const [position, family] of graph.entries()) {
    const { record, nodes, launch, mesh } = family;
    const isShared = nodes[0].sharers.length > 0 || !isOwner(family);
    const canTrack = targeted.has(family) && !isShared && launch === "broadcasting" && !mesh;
    if (record && !canTrack) record.isTracked = false;
    if (record && (isShared || record.isTracked)) record.isWritable = false;
    const isAlsoEntry = sketches[position].isEntry && !isShared && !record?.isTracked;
    for (const node of nodes) node.isEntry = targeted.has(family) ? isAlsoEntry : isOwner(family);

    const later = mesh ? [] : graph.slice(position + 1).filter(isOwner);
    for (const shader of shadersOf(family)) {
      if (isShared || mesh) shader.recursion = 0;
      settleBody(shader, shaders.get(shader) as ShaderSketch, later);
      for (const target of targetsOf(shader)) targeted.add(target);
    }
  }
  return graph;
}

/** Adds its shaders, still without their steps, to `shaders`. */
function settleFamily(
  name: string,
  sketch: FamilySketch,
  owner: Family | undefined,
  shaders: Map<Shader, ShaderSketch>,
): Family {
  const { mesh } = sketch;
  const launch = mesh ? "broadcasting" : sketch.launch;
  const record = owner
    ? owner.record
    : sketch.record && { ...sketch.record, name: `${name}Record` };
  const grid = record?.grid.length && !sketch.prefersFixedGrid ? "record" : sketch.grid;
  const family: Family = { name, launch, record, grid, mesh, array: null, nodes: [] };

  const array = owner ? null : sketch.array;
  const { slots = 1, stride = 1, gaps = 0, isUnbounded = false, secondShader } = array ?? {};
  const filled = [...Array(slots).keys()].filter((i) => i === 0 || !((gaps >> (i % 8)) & 1));
  if (array) {
    family.array = { slots, stride, isUnbounded, hasGaps: stride > 1 || filled.length < slots };
  }

  const used = secondShader && filled.length > 1 ? [sketch.shader, secondShader] : [sketch.shader];
  const own = used.map((each) => {
    const shader: Shader = { ...each, id: shaders.size, family, steps: [], finale: [] };
    if (launch === "thread") shader.threads = [1, 1, 1];
    if (mesh && volume(shader.threads) > MOST_MESH_THREADS)
      shader.threads = [MOST_MESH_THREADS, 1, 1];
    if (launch !== "coalescing") shader.batch = 1;
    shaders.set(shader, each);
    return shader;
  });
  family.nodes = filled.map(
    (slot, i): Node => ({
      name,
      index: slot * stride,
      shader: among(own, i),
      isEntry: false,
      sharers: [],
    }),
  );
  return family;
}

/** Lets the shader send less and less, until it is within the limits on outputs. */
function settleBody(shader: Shader, sketch: ShaderSketch, later: Family[]): void {
  const { launch, record } = shader.family;
  const others = sketch.sendsToNextOnce ? later.slice(1) : later;
  // Where more is to follow for the group, the steps are a function, which threads leave together.
  const isLast = launch !== "coalescing" && !record?.isTracked;
  for (const largestSend of [48, 16, 4, 2, 1, 0]) {
    const place = {
      shader,
      later: others,
      largestSend,
      isDivergent: false,
      jumps: ["return" as const],
      returnEndsThread: isLast,
    };
    const first = sketch.firstSend && legalSend(sketch.firstSend, { ...place, later });
    shader.steps = legal(sketch.steps, place);
    if (first) shader.steps.splice(sketch.stepsBeforeSend, 0, first);
    if (record?.isTracked)
      shader.finale = legal(sketch.finale, { ...place, returnEndsThread: true });
    if (fitsOutputLimits(shader)) break;
  }
  if (!targetsOf(shader).includes("self")) shader.recursion = 0;
}

/** D3D12's limits on outputs, with a margin for empty and tracked records. */
function fitsOutputLimits(shader: Shader): boolean {
  let [records, bytes] = [0, 0];
  for (const { targets, maxRecords } of budgetsOf(shader)) {
    const families = targets.map((target) => familyOf(target, shader));
    const count =
      maxRecords * Math.max(...families.map(({ nodes }) => nodes[0].sharers.length + 1));
    records += count;
    bytes += count * Math.max(...families.map(({ record }) => bytesOf(record)));
  }
  return shader.family.launch === "thread"
    ? records <= 8 && bytes <= 128
    : records <= 256 && bytes <= 32 * 1024;
}

function bytesOf(record: RecordType | null): number {
  return record
    ? 4 *
        (1 +
          record.grid.length +
          record.padding +
          (record.isTracked ? 2 : 0) +
          Number(record.isWritable))
    : 0;
}

/** Where a step stands. */
interface Place {
  shader: Shader;
  /** The families that it may send to. */
  later: Family[];
  /** The most records for one step to send. */
  largestSend: number;
  /** Whether only some of the running threads get here. */
  isDivergent: boolean;
  jumps: Jump[];
  returnEndsThread: boolean;
}

function legal(steps: StepSketch[], place: Place): Step[] {
  return steps.flatMap((step) => legalStep(step, place) ?? []);
}

function legalStep(step: StepSketch, place: Place): Step | null {
  const hasGroup = place.shader.family.launch !== "thread";
  const allowing = (inner: Place, ...jumps: Jump[]) => ({
    ...inner,
    jumps: [...inner.jumps, ...jumps],
  });
  switch (step.kind) {
    case "stir":
      return place.isDivergent ? { ...step, variable: "own" } : step;
    case "exchange":
    case "total":
      return hasGroup && !place.isDivergent ? step : null;
    case "send":
      return place.isDivergent ? null : legalSend(step, place);
    case "jump":
      return place.jumps.includes(step.to) ? step : null;
    case "if": {
      const inner = steeredBy(step.on, place);
      return { ...step, accept: legal(step.accept, inner), reject: legal(step.reject, inner) };
    }
    case "loop": {
      const on: Pick = place.isDivergent ? { ...step.on, from: "own" } : step.on;
      const body = legal(step.body, allowing(steeredBy(on, place), "break", "continue"));
      return { ...step, on, body };
    }
    case "switch": {
      const inner = allowing(steeredBy(step.on, place), "break");
      return { ...step, cases: step.cases.map((each) => legal(each, inner)) };
    }
    case "call":
      return {
        ...step,
        body: legal(step.body, { ...place, jumps: ["return"], returnEndsThread: false }),
      };
  }
}

/** Threads that part ways must meet again, or end. */
function steeredBy({ from }: Pick, place: Place): Place {
  if (from !== "own" || place.isDivergent || volume(place.shader.threads) === 1) return place;
  return { ...place, isDivergent: true, jumps: place.returnEndsThread ? ["return"] : [] };
}

function legalSend(
  send: Send<number | "self">,
  { shader, later, largestSend }: Place,
): Send | null {
  const to = send.to === "self" ? shader.recursion > 0 && "self" : among(later, send.to);
  const most = Math.min(send.most, largestSend);
  if (!to || most === 0) return null;
  if (send.by === "group" && shader.family.launch !== "thread") {
    const uniform = (pick: Pick): Pick =>
      pick.from === "own" ? { ...pick, from: "common" } : pick;
    return {
      ...send,
      to,
      most,
      slot: uniform(send.slot),
      count: send.count && uniform(send.count),
    };
  }
  const spacing = Math.ceil(volume(shader.threads) / Math.floor(largestSend / most));
  return { ...send, to, most, by: Math.max(send.by === "group" ? 1 : send.by, spacing) };
}
