// Group records and masked loops pass a few words from one thread to the others. Where the author's
// variables fill the workgroup's memory, there is no room for those words. Each invocation then
// keeps its own, and they pass through a word of the author's, which is put back afterwards:
//
//   let r = workgroupUniformLoad(&granted);      let r = Records(share(granted.address), …);
//                                                granted = Records();
//
// Runs last, when every such load stands in uniform flow.

import {
  address,
  assign,
  builtin,
  compose,
  declare,
  evaluate,
  field,
  generatedFunction,
  index,
  invoke,
  local,
  read,
  uint,
  zero,
} from "../../ir/build.ts";
import type { Expression, Func, Statement, Variable } from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { ATOMIC, UINT, VOID } from "../../ir/types.ts";
import { globalsOf, rootVariable, visit } from "../../ir/walk.ts";
import { roundUp } from "../../module/layout.ts";
import { AtomicWords } from "../memory/atomics.ts";
import { wait } from "./barriers.ts";

/** The workgroup memory of WebGPU's default limits, and of D3D12. */
const CAPACITIES = [16384, 32768];
/** WebGPU rounds each variable up to this. */
const GRANULE = 16;
/** More than the variables that lowering adds to a kernel. */
const HEADROOM = 8 * GRANULE;

/** The author's largest groupshared variable, if together they leave no room for ours. */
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

export function borrowWorkgroupMemory(entry: Func): void {
  const own = new Map<Variable | undefined, Variable>();
  visit(entry.body, {
    expression(each) {
      const variable = operandOf(each, "workgroupUniformLoad");
      if (!variable) return;
      const type = variable.type === ATOMIC ? UINT : variable.type;
      own.set(variable, { ...variable, type, storage: "static" });
    },
  });
  const lender = own.size > 0 ? atomicLender(entry) : undefined;
  if (!lender) return;

  const share = sharingFunction(index(read(lender), 0), entry);
  const shared = (value: Expression): Expression =>
    value.type.kind === "struct"
      ? compose(
          value.type,
          value.type.fields.map((_, i) => shared(field(value, i))),
        )
      : invoke(share, [value]);
  rewriteShader(entry, {
    enterStatement(each) {
      if (each.kind === "evaluate" && each.value.kind === "builtin") {
        const stored = own.get(operandOf(each.value, "atomicStore"));
        return stored && [assign(read(stored), each.value.args[1])];
      }
      if (each.kind !== "declare" || !each.value) return undefined;
      const loaded = own.get(operandOf(each.value, "workgroupUniformLoad"));
      if (!loaded) return undefined;
      return [{ ...each, value: shared(read(loaded)) }, assign(read(loaded), zero(loaded.type))];
    },
    expression(each) {
      const variable = each.kind === "variable" ? own.get(each.variable) : undefined;
      return variable && read(variable);
    },
  });
}

/** The variable that a call of the WGSL function `callee` works on. */
function operandOf(call: Expression, callee: string): Variable | undefined {
  const pointer = call.kind === "builtin" && call.callee === callee ? call.args[0] : undefined;
  return pointer?.kind === "address" ? rootVariable(pointer.place) : undefined;
}

/** `groupshared.ts` has made the lender words. Several threads will write one, so it must be atomic. */
function atomicLender(entry: Func): Variable | undefined {
  const lender = scratchVariableOf(entry);
  if (lender?.type.kind !== "array") return undefined;
  if (lender.type.element !== UINT) return lender.type.element === ATOMIC ? lender : undefined;
  const atomics = new AtomicWords(entry.span);
  atomics.require(lender);
  atomics.retype(entry);
  return scratchVariableOf(entry);
}

/** Gives every invocation the largest of their values, and leaves `word` as it found it. */
function sharingFunction(word: Expression, { span }: Func): Func {
  const [saved, largest] = [local("saved", UINT), local("largest", UINT)];
  const load = builtin("workgroupUniformLoad", UINT, [address(word)], "writes");
  const store = (value: Expression): Statement =>
    evaluate(builtin("atomicStore", VOID, [address(word), value], "writes"));
  return generatedFunction("share", { value: UINT }, UINT, span, ({ value }) => [
    declare(saved, load),
    store(uint(0)),
    wait("workgroupBarrier"),
    evaluate(builtin("atomicMax", UINT, [address(word), value], "writes")),
    declare(largest, load),
    store(read(saved)),
    wait("workgroupBarrier"),
    { kind: "return", value: read(largest) },
  ]);
}
