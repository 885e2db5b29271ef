// The typed IR. The checker builds it, each pass in `lower/` removes something that WGSL lacks, and
// `wgsl/` prints what is left.
//
// Expressions and statements are immutable trees, and may be shared. Variables and functions are
// referred to by identity, and get their final names in the printer. A pass changes a function by
// giving it a new body. It never changes a `Variable` that it did not create, because shaders share
// them.
//
// Every conversion is explicit. Operands are evaluated from left to right, but an assignment
// evaluates its value before its target. A *place* is an expression that names storage: a
// variable, an `element`, a `memory`, or a part of a place. Using it as a value reads it.
//
// After `hoistSideEffects`, expressions have no side effects, except that the whole value of a
// `declare` or an `evaluate` may be one call. An operand may then be evaluated twice, or not at
// all. It may also be evaluated earlier, but a read cannot move above a write to the same place, or
// above the test that guards it.

import type { Register } from "../module/resources.ts";
import type { BinaryOperator, ScalarValue, UnaryOperator } from "../module/scalars.ts";
import type { DiagnosticCode } from "../source/codes.ts";
import type { Span } from "../source/file.ts";
import type { IntrinsicName } from "./intrinsic-names.ts";
import type { ScalarType, Type } from "./types.ts";

export type { BinaryOperator, ScalarValue, UnaryOperator };

export interface Program {
  /** Every function with a body, template instances and methods too, in source order. */
  functions: Func[];
  /** Statics, constants, groupshared variables and resources, in source order. */
  globals: Variable[];
}

export interface Func {
  /** The qualified name: `util::Hash`, `Cursor::Advance`. */
  name: string;
  /** A method's first parameter is `this`, which is `inout` if the method may change it. */
  parameters: Parameter[];
  result: Type;
  body: Block;
  attributes: Attribute[];
  /** The semantic of the return value. */
  semantic?: string;
  /** The return value is `precise`. */
  precise?: boolean;
  /** Where the function's name is written. */
  span: Span;
  /** Set on a shader's private copy of a function: the function that it was copied from. */
  original?: Func;
  /** The binding that this function accesses. The runtime may replace it, so it is never inlined. */
  accessorOf?: Variable;
}

export interface Parameter {
  variable: Variable;
  /** Once side effects are hoisted, `out` and `inout` take a distinct local, by reference. */
  direction: "in" | "out" | "inout";
  attributes?: Attribute[];
  semantic?: string;
  /** `vertices`, `indices`, `primitives`, `nointerpolation`, `globallycoherent` and the like. */
  modifiers?: string[];
  /** The WGSL built-in value that a lowered entry point takes here. */
  builtin?: string;
}

export interface Attribute {
  /** The name as written. Attribute names ignore case. */
  name: string;
  /** Constants are evaluated. MaxRecordsSharedWith's parameter is given by its name. */
  args: (number | string)[];
  span: Span;
}

export interface Variable {
  name: string;
  type: Type;
  storage: Storage;
  /** A `constant`'s folded value, or a `static`'s first value, which is otherwise zero. */
  initializer?: Expression;
  /** The variable is declared `precise`. */
  precise?: boolean;
  /** A resource's registers. A struct of resources may have one for each register class. */
  registers?: Register[];
  /** The resource is `globallycoherent`. */
  coherent?: boolean;
  /** The resource's elements are row-major matrices. */
  rowMajor?: boolean;
  /** The array holds the entries of a descriptor heap that are used as one type. */
  isHeap?: boolean;
  /** A static that the entry point of a pixel shader sets to `SV_Position.xy`. */
  isPixelPosition?: boolean;
  /** The slot of a `binding`. Of textures and samplers, only a read-write texture has a space, which WGSL omits. */
  binding?: {
    group: number;
    index: number;
    space: "uniform" | "storage, read" | "storage, read_write" | null;
  };
  /** It is a writable element of a resource array, whose length the runtime may replace by 0. */
  mayBeHole?: boolean;
  span?: Span;
}

export type Storage =
  /** A function's variable or parameter. */
  | "local"
  | "constant"
  /** A global with one instance for each thread. */
  | "static"
  | "groupshared"
  /** A mesh node's `vertices`, `indices` or `primitives`, once lowering has begun. */
  | "geometry"
  /** An object, or an array or struct of them. A cbuffer is a `ConstantBuffer` of its members. */
  | "resource"
  /** What lowering turns a resource into. */
  | "binding";

export type Expression =
  | { kind: "literal"; type: ScalarType; value: ScalarValue }
  | { kind: "zero"; type: Type }
  /** One part for each field, element or row. A vector's parts may be shorter vectors. */
  | { kind: "compose"; type: Type; parts: Expression[] }
  /** A scalar in every component of a vector or matrix. */
  | { kind: "splat"; type: Type; value: Expression }
  | { kind: "variable"; type: Type; variable: Variable }
  | { kind: "field"; type: Type; base: Expression; position: number }
  /** A component, row or element. The index is an `int` or a `uint`. */
  | { kind: "index"; type: Type; base: Expression; index: Expression }
  /** Two or more components. A matrix's are numbered `row * columns + column`. */
  | { kind: "swizzle"; type: Type; base: Expression; components: number[] }
  /**
   * What an object holds: `buffer[i]`, `texture[xy]`, `records.Get(i)`, `outputs[i]`. The index is
   * unsigned, and is 0 for a constant buffer or a lone record.
   */
  | {
      kind: "element";
      type: Type;
      object: Expression;
      index: Expression;
      span: Span;
      /** Outside its texture, a load of this texel may give any value. */
      unchecked?: boolean;
    }
  /** A component-wise operation. `!` takes `bool`; `-` and `~` never do. */
  | { kind: "unary"; type: Type; operator: UnaryOperator; operand: Expression }
  /**
   * Both operands have one type, also in a shift. `bool` operands go with `&`, `|`, `==` and `!=`
   * only, and with `&&` and `||`, which take scalars and may skip the right one.
   */
  | { kind: "binary"; type: Type; operator: BinaryOperator; left: Expression; right: Expression }
  /** A conversion to another scalar type, in the same shape. */
  | { kind: "convert"; type: Type; value: Expression; operandRange?: FloatRange }
  /** A reinterpretation. Component sizes are equal, except between a 64-bit scalar and `uint2`. */
  | { kind: "bitcast"; type: Type; value: Expression }
  /** Evaluates both values. The condition is a `bool`, or has their shape. */
  | { kind: "select"; type: Type; condition: Expression; accept: Expression; reject: Expression }
  /** An `out` or `inout` argument is a place, which may have another numeric type. */
  | { kind: "call"; type: Type; callee: Func; args: Expression[]; span: Span }
  | IntrinsicCall
  /** Valid HLSL that WebGPU cannot run. It is an error only if an entry point reaches it. */
  | {
      kind: "unsupported";
      type: Type;
      code: DiagnosticCode;
      message: string;
      hint?: string;
      span: Span;
    }
  | UnsequencedExpression
  | LoweredExpression;

/** A method's first argument is its object. */
export interface IntrinsicCall {
  kind: "intrinsic";
  type: Type;
  operation: Operation;
  args: Expression[];
  /** How each argument is passed, and as what. Absent when all are plain values. */
  parameters?: OperationParameter[];
  /** The range of the first argument. */
  operandRange?: FloatRange;
  span: Span;
}

/** What `noteFloatRanges` knows of every component of a float value. Both bounds are included. */
export interface FloatRange {
  min: number;
  max: number;
  /** The NaNs that it may also be. Arithmetic gives only quiet ones. */
  nan: "none" | "quiet" | "any";
}

export interface OperationParameter {
  type: Type;
  /**
   * `out` is as in a call, and becomes a local variable of exactly `type` when side effects are
   * hoisted. `place` is the storage itself, on which an atomic operation works.
   */
  passing: "in" | "out" | "place";
}

/** What the IR needs to know of a row in `intrinsics/`. */
export interface Operation {
  name: IntrinsicName;
  effect: Effect;
  /** The constant result for constant arguments, where it is known. */
  fold?: (args: Expression[], type: Type) => Expression | undefined;
}

export type Effect =
  | "none"
  /** It reads memory that can change. */
  | "reads"
  /**
   * It changes nothing, but its result depends on which threads run it together: a wave operation
   * or a derivative. It must not move into or out of control flow.
   */
  | "convergent"
  /** It changes or orders memory, or ends the thread. It may be convergent too, as a barrier is. */
  | "writes";

/** Expressions that only the checker creates. `hoistSideEffects` turns them into statements. */
export type UnsequencedExpression =
  /** Evaluates one of its values. The condition is a scalar. */
  | {
      kind: "conditional";
      type: Type;
      condition: Expression;
      accept: Expression;
      reject: Expression;
    }
  /** An assignment as an expression. Its result is the value stored. */
  | { kind: "store"; type: Type; target: Expression; value: Expression }
  /** `+=`, `++` and so on: finds `target` once, and stores `value`, in which `current` is its value. */
  | {
      kind: "update";
      type: Type;
      target: Expression;
      current: Variable;
      value: Expression;
      gives: "old" | "new";
    }
  /** Runs `first`, then gives `value`: a comma, or a temporary for a value that is used twice. */
  | { kind: "sequence"; type: Type; first: Block; value: Expression };

/** Expressions that only lowering creates. */
export type LoweredExpression =
  | MemoryPlace
  /** A call of a WGSL built-in function by name, or of a helper. */
  | { kind: "builtin"; type: Type; callee: string | Helper; args: Expression[]; effect: Effect }
  /** `&place`, as a built-in function's argument. */
  | { kind: "address"; type: Type; place: Expression };

/** A value with D3D's layout in an array of words. `lowerMemory` turns it into loads and stores. */
export interface MemoryPlace {
  kind: "memory";
  type: Type;
  memory: Memory;
  /** A `uint`, counted in `unit` bytes from the start. */
  offset: Expression;
  unit: 1 | 4;
  /** Where this is false, reads give zero and writes are dropped. */
  inBounds?: Expression;
  /** `offset` is a variable times a constant, and the memory always has such a value at offset 0. */
  hasFirstElement?: boolean;
}

export interface Memory {
  /** An `array<uint>`, or a struct whose last field is one. Constants are an `array<uint4>`. */
  variable: Variable;
  packing: "tight" | "constants";
  /** Other groups read it during the dispatch, so even plain accesses are atomic. */
  coherent?: boolean;
  /** The order of matrices that are not struct fields. Fields carry their own. */
  rowMajor?: boolean;
  /** An index out of range may reach any other word of this memory. */
  unchecked?: boolean;
}

/** A function written in WGSL. Its name starts with `hlsl_`, which no other name may. */
export interface Helper {
  name: string;
  source: string;
  uses?: Helper[];
}

export type Block = Statement[];

/** A `declare` without a value starts the variable at zero. */
export type Statement = { span?: Span } & (
  | { kind: "declare"; variable: Variable; value?: Expression }
  | { kind: "assign"; target: Expression; value: Expression }
  | { kind: "evaluate"; value: Expression }
  | { kind: "block"; body: Block }
  | { kind: "if"; condition: Expression; accept: Block; reject: Block }
  /**
   * Each iteration tests `condition`, runs `body`, then `step` (where `continue` leads), and then
   * tests `repeat`, as `do … while` does.
   */
  | { kind: "loop"; condition?: Expression; body: Block; step: Block; repeat?: Expression }
  /**
   * Cases fall through as in C, until `removeFallthrough`. The selector is an `int` or a `uint`.
   */
  | { kind: "switch"; selector: Expression; cases: SwitchCase[] }
  | { kind: "break" }
  | { kind: "continue" }
  | { kind: "return"; value?: Expression }
  | { kind: "discard" }
);

export interface SwitchCase {
  values: number[];
  isDefault: boolean;
  body: Block;
}

export type ExpressionOf<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;
export type StatementOf<Kind extends Statement["kind"]> = Extract<Statement, { kind: Kind }>;
