// A work graph as plain data, which `hlsl.ts` spells and `model.ts` runs.
//
// Each thread has three numbers. It stirs them, steers by them, passes them to its neighbours and
// seeds new records with them. When it ends, it adds one to its shader's sum. So the sums depend on
// all that happened, but not on the order.

export type Size = [number, number, number];
export type Launch = "broadcasting" | "coalescing" | "thread";

/** The nodes of one name. Records go only to later families, or from a node to itself. */
export interface Family {
  name: string;
  launch: Launch;
  /** Null for empty records. */
  record: RecordType | null;
  /** Of a broadcasting launch. */
  grid: Size | "record";
  /** Makes a broadcasting launch a mesh launch. */
  mesh: Mesh | null;
  /** Nodes stand at multiples of `stride`, though not at all of them. */
  array: { slots: number; stride: number; isUnbounded: boolean; hasGaps: boolean } | null;
  nodes: Node[];
}

/** Each thread outputs its result on a triangle over the only pixel, whose shader adds it up. */
export interface Mesh {
  /** Thread `t` has the vertices from `3 * t`, or else those whose remainder by the group's size is `t`. */
  hasAdjacentVertices: boolean;
  resultIn: "vertex" | "primitive";
  /** How many threads' triangles count, by the group's first `common`. Null for all. */
  count: Pick | null;
  /** Triangles with an odd result are culled. */
  culls: boolean;
}

export interface RecordType {
  name: string;
  /** The maximum of its SV_DispatchGrid, which has as many components. */
  grid: number[];
  gridScalar: "uint" | "uint16_t";
  /** Words after the other fields. The last one holds the seed again. */
  padding: number;
  /** NodeTrackRWInputSharing */
  isTracked: boolean;
  /** Its consumers take it as writable, and pass its seed to their threads through a spare field. */
  isWritable: boolean;
}

export interface Node {
  name: string;
  index: number;
  /** Members of an array may have the same one. */
  shader: Shader;
  isEntry: boolean;
  /** The nodes that also run on its records. */
  sharers: Node[];
}

export interface Shader {
  /** Its place in the buffer of sums. */
  id: number;
  family: Family;
  threads: Size;
  /** The most records in a coalescing group, which works on them in turn. */
  batch: number;
  recursion: number;
  steps: Step[];
  /** Where the record is tracked: what the last group to finish goes on to do. */
  finale: Step[];
  sharesBudget: boolean;
  /** Whether `own` is a static rather than a local. */
  usesStatic: boolean;
  /** Takes all the groupshared memory of a default device, unless it is a thread-launch node. */
  fillsMemory: boolean;
}

/**
 * `own` differs from thread to thread. The others are uniform in a group, but `common` comes from
 * the record, so only `proven` is uniform in a way that WGSL can see.
 */
export type Variable = "proven" | "common" | "own";

/** A small number: `(from >> shift) % choices`. */
export interface Pick {
  from: Variable;
  shift: number;
}

export type Jump = "break" | "continue" | "return";

export type Step<Target = Family | "self"> =
  | { kind: "stir"; variable: Variable; salt: number }
  /** Each thread stirs in a neighbour's number, through groupshared memory and two barriers. */
  | { kind: "exchange"; distance: number; barrier: string }
  /** The group adds up its numbers, in a groupshared total that it first sets to zero. */
  | { kind: "total"; barrier: string }
  | Send<Target>
  | { kind: "if"; on: Pick; accept: Step<Target>[]; reject: Step<Target>[] }
  /** Runs up to `most` times, and a `do` at least once. Each turn stirs `on.from`. */
  | { kind: "loop"; form: "for" | "do"; on: Pick; most: number; body: Step<Target>[] }
  /** The last case is the default. Cases fall through unless they jump. */
  | { kind: "switch"; on: Pick; cases: Step<Target>[][] }
  | { kind: "call"; body: Step<Target>[] }
  | { kind: "jump"; to: Jump };

export interface Send<Target = Family | "self"> {
  kind: "send";
  to: Target;
  /** Into a node array. */
  slot: Pick;
  /** The group, or each thread whose index is a multiple of this, sends up to `most` records. */
  by: "group" | number;
  most: number;
  /** Null to send all `most`. */
  count: Pick | null;
  isAllOrNone: boolean;
  /** Of a group's records: its threads share out the writing, or the first does it all. */
  writers: "all" | "first";
}

export const volume = (size: number[]): number => size.reduce((a, b) => a * b, 1);

export function shadersOf(family: Family): Shader[] {
  return [...new Set(family.nodes.map(({ shader }) => shader))];
}

export function blocksOf(step: Step): Step[][] {
  if (step.kind === "if") return [step.accept, step.reject];
  if (step.kind === "switch") return step.cases;
  return "body" in step ? [step.body] : [];
}

/** At any depth. */
export function stepsOf({ steps, finale }: Shader): Step[] {
  const within = (step: Step): Step[] => [step, ...blocksOf(step).flat().flatMap(within)];
  return [...steps, ...finale].flatMap(within);
}

export function targetsOf(shader: Shader): Send["to"][] {
  return [...new Set(stepsOf(shader).flatMap((step) => (step.kind === "send" ? [step.to] : [])))];
}

export function familyOf(target: Send["to"], sender: Shader): Family {
  return target === "self" ? sender.family : target;
}

/** A shader's outputs, grouped by the MaxRecords that they share. A group may well use it all. */
export function budgetsOf(shader: Shader): { targets: Send["to"][]; maxRecords: number }[] {
  const all = targetsOf(shader);
  const groups = shader.sharesBudget && all.length > 0 ? [all] : all.map((target) => [target]);
  return groups.map((targets) => {
    const ofBlock = (steps: Step[]): number => steps.reduce((sum, step) => sum + ofStep(step), 0);
    const ofStep = (step: Step): number => {
      if (step.kind === "if") return Math.max(ofBlock(step.accept), ofBlock(step.reject));
      if (step.kind === "loop") return step.most * ofBlock(step.body);
      if (step.kind !== "send") return ofBlock(blocksOf(step).flat());
      const senders = step.by === "group" ? 1 : Math.ceil(volume(shader.threads) / step.by);
      return targets.includes(step.to) ? senders * step.most : 0;
    };
    return { targets, maxRecords: shader.batch * ofBlock([...shader.steps, ...shader.finale]) };
  });
}
