// What all the scheduler's shaders declare. Their comments are TypeScript's, so that they add
// nothing to a module.

import { NODE_STATS, STATUS, STEP_BINDING } from "../../module/schedule.ts";
import { EDGE, NONE, READER, SEGMENT, STAGE, STATE, STEP, wgslStruct } from "../tables.ts";

/** Workgroups along one axis of a dispatch. */
export const MAX_WIDTH = 65535;
/** Threads in a workgroup of the kernels that copy, sort and map. */
const WIDE_THREADS = 64;
/** The kernels that sort loop over what this many workgroups leave. */
export const MAX_WIDE_WORKGROUPS = 2048;

/** Rows of the buffer of launch tables that hold the arguments of the scheduler's own kernels. */
export const IndirectRow = { map: 0, sort: 1 } as const;

export function storage(binding: number, declaration: string): string {
  return `@group(0) @binding(${binding}) var<storage, read_write> ${declaration};`;
}

/**
 * Opens an entry point that one invocation runs. The workgroup is a whole vector of Mesa 22's
 * lavapipe, whose spare lanes would otherwise run too, read zeros, and never leave a loop.
 */
export function serialEntry(name: string): string {
  return `@compute @workgroup_size(8)
fn ${name}(@builtin(local_invocation_index) invocation: u32) {
  if (invocation > 0u) { return; }`;
}

export const COMMON = `
${wgslStruct("Step", STEP)}
${wgslStruct("Stage", STAGE)}
${wgslStruct("Edge", EDGE)}
${wgslStruct("Segment", SEGMENT)}
${wgslStruct("Reader", READER)}
${wgslStruct("Tally", NODE_STATS)}
${wgslStruct("State", { ...STATE, ...STATUS }, "tallies: array<Tally>")}

${storage(0, "pool: array<u32>")}
${storage(1, "state: State")}
${storage(2, "stages: array<Stage>")}
${storage(3, "edges: array<Edge>")}
${storage(4, "segments: array<Segment>")}
${storage(5, "readers: array<Reader>")}
@group(0) @binding(${STEP_BINDING}) var<uniform> here: Step;

const NONE = ${NONE}u;
const THREADS = ${WIDE_THREADS}u;

fn ceilDiv(a: u32, b: u32) -> u32 {
  return a / b + u32(a % b != 0u);
}

fn addCapped(a: u32, b: u32) -> u32 {
  return a + min(b, NONE - a);
}

fn emitted(segment: Segment) -> u32 {
  if (segment.counter == NONE) { return segment.capacity; }
  return min(pool[segment.counter], segment.capacity);
}
`;
