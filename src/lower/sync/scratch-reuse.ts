// Group records and predicated loops pass a few words from one thread to the others. Where the user's
// variables fill workgroup memory, there is no room for those words. Each invocation then keeps a
// private copy, and they exchange it through one of the user's variables, which is restored afterwards:
//
//   let r = workgroupUniformLoad(&granted);      let r = Records(share(granted.address), …);
//                                                granted = Records();
//
// Runs after predication, when every such load is in uniform control flow.

import {
  address,
  assign,
  binary,
  builtin,
  compose,
  countUpTo,
  declare,
  evaluate,
  field,
  generatedFunction,
  index,
  invoke,
  local,
  read,
  uint,
  when,
  zero,
} from "../../ir/build.ts";
import type { Expression, Func, Statement, Variable } from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { ATOMIC, UINT, VOID } from "../../ir/types.ts";
import { globalsOf, rootVariable, visit } from "../../ir/walk.ts";
import { roundUp } from "../../module/layout.ts";
import { AtomicWords } from "../memory/atomics.ts";
import { barrier } from "./barriers.ts";
import { uniformLoad } from "./uniform-loads.ts";

/** Bytes of workgroup memory: WebGPU's default limit, and D3D12's limit. */
export const CAPACITIES = [16384, 32768];
/** WebGPU rounds the size of each variable up to a multiple of this many bytes. */
const GRANULE = 16;
/** An upper bound on the bytes of workgroup memory that lowering adds to a shader. */
export const HEADROOM = 8 * GRANULE;

/** The user's largest groupshared variable, if the user's variables leave no room for the compiler's. */
export function scratchVariableOf(entry: Func): Variable | undefined {
  const sizes = new Map<Variable, number>();
  for (const variable of globalsOf(entry)) {
    const { storage, span, type } = variable;
    if (storage !== "groupshared" || !span) continue;
    const isWords = type === ATOMIC || (type.kind === "array" && type.element === ATOMIC);
    const words = type.kind === "array" ? (type.length ?? 0) : 1;
    sizes.set(variable, isWords ? 4 * words : layoutOf(type, "tight").size);
  }
  const total = [...sizes.values()].reduce((sum, size) => sum + roundUp(size, GRANULE), 0);
  const isFull = CAPACITIES.some((bytes) => total <= bytes && total + HEADROOM > bytes);
  return isFull ? [...sizes].sort(([, a], [, b]) => b - a)[0][0] : undefined;
}

/** `lane` is the entry point's `local_invocation_index`, which is below `invocations`. */
export function reuseScratchMemory(entry: Func, lane: Variable, invocations: number): void {
  const copies = new Map<Variable | undefined, Variable>();
  visit(entry.body, {
    expression(each) {
      const variable = operandOf(each, "workgroupUniformLoad");
      if (!variable) return;
      const type = variable.type === ATOMIC ? UINT : variable.type;
      copies.set(variable, { ...variable, type, storage: "static" });
    },
  });
  const share = copies.size > 0 ? sharingFunction(entry, invocations) : undefined;
  if (!share) return;

  const shared = (value: Expression): Expression =>
    value.type.kind === "struct"
      ? compose(
          value.type,
          value.type.fields.map((_, i) => shared(field(value, i))),
        )
      : invoke(share, share.parameters.length > 1 ? [value, read(lane)] : [value]);
  rewriteShader(entry, {
    enterStatement(each) {
      if (each.kind === "evaluate" && each.value.kind === "builtin") {
        const stored = copies.get(operandOf(each.value, "atomicStore"));
        return stored && [assign(read(stored), each.value.args[1])];
      }
      if (each.kind !== "declare" || !each.value) return undefined;
      const loaded = copies.get(operandOf(each.value, "workgroupUniformLoad"));
      if (!loaded) return undefined;
      return [{ ...each, value: shared(read(loaded)) }, assign(read(loaded), zero(loaded.type))];
    },
    expression(each) {
      const variable = each.kind === "variable" ? copies.get(each.variable) : undefined;
      return variable && read(variable);
    },
  });
}

/** The variable that `call` points to, if it calls the WGSL function `callee`. */
function operandOf(call: Expression, callee: string): Variable | undefined {
  const pointer = call.kind === "builtin" && call.callee === callee ? call.args[0] : undefined;
  return pointer?.kind === "address" ? rootVariable(pointer.place) : undefined;
}

/**
 * A function that returns the largest of the invocations' values to all of them, and leaves the
 * scratch variable as it found it. `groupshared.ts` has made that variable an array of words.
 */
function sharingFunction(entry: Func, invocations: number): Func | undefined {
  const scratch = scratchVariableOf(entry);
  if (scratch?.type.kind !== "array") return undefined;
  const { element, length } = scratch.type;
  if (element === ATOMIC) return shareThroughAtomic(index(read(scratch), 0), entry);
  if (element !== UINT) return undefined;
  if (invocations <= (length ?? 0)) return shareThroughWords(read(scratch), invocations, entry);
  const atomics = new AtomicWords(entry.span);
  atomics.require(scratch);
  atomics.retype(entry);
  return sharingFunction(entry, invocations);
}

/** Each invocation writes its own word, and the first one reduces them. */
function shareThroughWords(words: Expression, invocations: number, { span }: Func): Func {
  const [saved, largest] = [local("saved", UINT), local("largest", UINT)];
  const first = index(words, 0);
  const reduce = countUpTo("i", uint(invocations), (i) => [
    assign(first, builtin("max", UINT, [first, index(words, i)])),
  ]);
  return generatedFunction("share", { value: UINT, lane: UINT }, UINT, span, ({ value, lane }) => [
    barrier("workgroupBarrier"),
    declare(saved, index(words, lane)),
    assign(index(words, lane), value),
    barrier("workgroupBarrier"),
    when(binary("==", lane, 0), [reduce]),
    declare(largest, uniformLoad(first)),
    assign(index(words, lane), read(saved)),
    barrier("workgroupBarrier"),
    { kind: "return", value: read(largest) },
  ]);
}

/** With no plain word to spare, a uniform value can come only from a uniform load of an atomic. */
function shareThroughAtomic(word: Expression, { span }: Func): Func {
  const [saved, largest] = [local("saved", UINT), local("largest", UINT)];
  const store = (value: Expression): Statement =>
    evaluate(builtin("atomicStore", VOID, [address(word), value], "writes"));
  return generatedFunction("share", { value: UINT }, UINT, span, ({ value }) => [
    declare(saved, uniformLoad(word, UINT)),
    store(uint(0)),
    barrier("workgroupBarrier"),
    evaluate(builtin("atomicMax", UINT, [address(word), value], "writes")),
    declare(largest, uniformLoad(word, UINT)),
    store(read(saved)),
    barrier("workgroupBarrier"),
    { kind: "return", value: read(largest) },
  ]);
}
