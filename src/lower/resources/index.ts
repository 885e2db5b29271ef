// Turns the resources of one shader into WGSL bindings, and its accesses to them into `memory`
// places and calls of WGSL's texture functions. `resolveResources` must have run.
//
//   Out[i] = Image[xy].r;      becomes a `memory` place in `Out: array<u32>`, which is assigned
//                              select(vec4f(), textureLoad(Image, xy, 0), all(xy < size)).r

import { COLOR_LOOKUPS } from "../../intrinsics/groups.ts";
import { requireSupported } from "../../intrinsics/intrinsic.ts";
import { assign, evaluate, uint } from "../../ir/build.ts";
import type {
  Block,
  Expression,
  ExpressionOf,
  Func,
  IntrinsicCall,
  Statement,
} from "../../ir/ir.ts";
import type { ObjectTraits } from "../../ir/objects.ts";
import { mapOperands, type Rewriter, rewriteShader } from "../../ir/rewrite.ts";
import { VOID } from "../../ir/types.ts";
import { rootOf, visitShader } from "../../ir/walk.ts";
import type { Binding } from "../../module/resources.ts";
import { isAtomicCall } from "../memory/index.ts";
import { addTextureBarriers } from "../sync/barriers.ts";
import { hasQuads } from "../waves/lanes.ts";
import { Bindings } from "./bindings.ts";
import { Descriptors } from "./bindless/descriptors.ts";
import { Pages } from "./bindless/pages.ts";
import { Buffers, type CounterPlace } from "./buffers.ts";
import { groupsharedMemories } from "./groupshared.ts";
import { isPrint, Prints } from "./prints.ts";
import type { ResourceTable, Slot } from "./resolve/table.ts";
import { Textures, withRoot } from "./textures/textures.ts";

export { resolveResources } from "./resolve/resolve.ts";
export { type LoweringSettings, ResourceTable } from "./resolve/table.ts";

type Element = ExpressionOf<"element">;

export function lowerResources(
  entry: Func,
  table: ResourceTable,
  counter: CounterPlace,
  isPixelShader = false,
  spilled: ReadonlySet<Slot> = new Set(),
): Binding[] {
  const { sampled, ...changes } = collectUses(entry, table);
  const bindings = new Bindings();
  const descriptors = new Descriptors(table, bindings, spilled);
  const pages = new Pages(table, bindings, descriptors);
  const buffers = new Buffers(table, bindings, descriptors, counter, changes);
  const derivatives = isPixelShader ? "pixels" : hasQuads(entry) ? "quads" : "none";
  const textures = new Textures(table, bindings, { descriptors, pages }, sampled, derivatives);
  const groupshared = groupsharedMemories(entry);
  const prints = new Prints(table, bindings);

  function expression(each: Expression, rewriter: Rewriter): Expression | undefined {
    if (each.kind === "variable") return groupshared.get(each.variable);
    if (each.kind === "intrinsic") {
      if (isPrint(each)) return prints.lower(each, rewriter);
      const role = roleOf(each.args[0]);
      if (role !== "buffer" && role !== "texture") return undefined;
      requireSupported(each);
      return withStatus(
        each,
        (role === "buffer" ? buffers : textures).method(each, rewriter),
        rewriter,
      );
    }
    if (each.kind !== "element") return undefined;
    switch (roleOf(each.object)) {
      case "constants":
        return buffers.constants(each, rewriter);
      case "buffer":
        return buffers.load(each, rewriter);
      case "texture":
        return textures.read(each, rewriter);
      default:
        return undefined;
    }
  }

  /** A texel is not a place in WGSL, so a statement that writes one is lowered as a whole. */
  function enterStatement(each: Statement, rewriter: Rewriter): Block | undefined {
    const target = changedBy(each);
    if (
      each.kind === "assign" &&
      target?.kind === "element" &&
      roleOf(target.object) === "buffer"
    ) {
      const typed = buffers.typed(target.object, rewriter);
      const value = typed && rewriter.expression(each.value);
      return value && [evaluate(typed.store(rewriter.expression(target.index), value))];
    }
    if (!target || roleOf(elementUnder(target)?.object) !== "texture") return undefined;
    const place = withLoweredOperands(target, rewriter);
    const texel = rootOf(place) as Element;
    if (each.kind === "assign") {
      textures.write(place, texel, rewriter.expression(each.value), rewriter);
      return [];
    }
    if (each.kind !== "evaluate" || !isAtomicCall(each.value)) return undefined;
    const word = withRoot(place, textures.atomicTarget(texel, rewriter));
    return [
      evaluate({
        ...each.value,
        args: [word, ...each.value.args.slice(1).map(rewriter.expression)],
      }),
    ];
  }

  rewriteShader(entry, {
    expression,
    enterStatement,
    // A method whose side effects have become statements leaves an unused value behind.
    statement: (each) => (each.kind === "evaluate" && !isCall(each.value) ? [] : undefined),
  });
  pages.finish(entry);
  if (bindings.list.some(({ as }) => as === "storage-texture" || as === "read-write-texture")) {
    addTextureBarriers(entry);
  }
  return bindings.list;
}

/** Finds the uses that decide a binding's form, which must be known before any use is lowered. */
function collectUses(entry: Func, table: ResourceTable) {
  const sampled = new Set<Slot>();
  const [partlyWritten, atomic] = [new Set<Slot>(), new Set<Slot>()];
  visitShader(entry, {
    statement(each) {
      const target = changedBy(each);
      const element = target && elementUnder(target);
      if (element && element !== target) partlyWritten.add(table.slotOf(element.object));
      if (element && each.kind === "evaluate" && roleOf(element.object) === "buffer")
        atomic.add(table.slotOf(element.object));
    },
    expression(each) {
      if (each.kind !== "intrinsic" || roleOf(each.args[0]) !== "texture") return;
      const isFiltered = COLOR_LOOKUPS.has(each.operation.name);
      if (isFiltered) sampled.add(table.slotOf(each.args[0]));
    },
  });
  return { sampled, partlyWritten, atomic };
}

function roleOf(object: Expression | undefined): ObjectTraits["role"] | undefined {
  return object?.type.kind === "object" ? object.type.traits.role : undefined;
}

function isCall({ kind }: Expression): boolean {
  return kind === "call" || kind === "intrinsic" || kind === "builtin";
}

function changedBy(statement: Statement): Expression | undefined {
  if (statement.kind === "assign") return statement.target;
  const isAtomic = statement.kind === "evaluate" && isAtomicCall(statement.value);
  return isAtomic ? (statement.value as IntrinsicCall).args[0] : undefined;
}

function elementUnder(place: Expression): Element | undefined {
  const root = rootOf(place);
  return root.kind === "element" ? root : undefined;
}

/** Lowers the indices within a place, but not the place itself. */
function withLoweredOperands(place: Expression, rewriter: Rewriter): Expression {
  return mapOperands(place, (operand) =>
    "base" in place && operand === place.base
      ? withLoweredOperands(operand, rewriter)
      : rewriter.expression(operand),
  );
}

/** Sets the `status` argument of a load or sample. WebGPU has no tiled resources, so all is mapped. */
function withStatus(call: IntrinsicCall, value: Expression, rewriter: Rewriter): Expression {
  if (call.type === VOID || call.parameters?.at(-1)?.passing !== "out") return value;
  const loaded = rewriter.capture(value, "loaded");
  rewriter.emit(assign(call.args[call.args.length - 1], uint(1)));
  return loaded;
}
