// The state of one run of the checker, and its error recovery.

import type { Func, Program, Variable } from "../../ir/ir.ts";
import type { Type } from "../../ir/types.ts";
import type { DiagnosticCode } from "../../source/codes.ts";
import { type Details, type Reporter, SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { MAX_TEMPLATE_DEPTH, MAX_TEMPLATE_INSTANCES } from "../../source/limits.ts";
import { DeclarationOrder } from "./declaration-order.ts";
import type { Callable } from "./entities.ts";
import { WorkLimiter } from "./work-limiter.ts";

export interface CheckOptions {
  hlslVersion: 2018 | 2021;
  enable16BitTypes: boolean;
  /** Implicit conversions that a dialect adds. Each must be one that a cast can do. */
  alsoConverts?: (from: Type, to: Type) => boolean;
}

/** Thrown to abandon work that depends on something whose error is already reported. */
export class AlreadyReported extends Error {}

/** A template instance being checked, and the use that caused it to be instantiated. */
export interface Instantiation {
  name: string;
  span: Span;
  depth: number;
  outermost?: Instantiation;
}

/** A function's callees, and the maximum nesting depth of its own code. */
export interface Calls {
  /** For each callee, the most deeply nested call of it. */
  callees: Map<Func, { span: Span; depth: number }>;
  depth: number;
}

export class Checker {
  readonly options: CheckOptions;
  readonly reporter: Reporter;
  readonly program: Program = { functions: [], globals: [] };
  /** Variables declared `const`. */
  readonly readOnly = new Set<Variable>();
  readonly strings = new Map<string, Variable>();
  /** The array that stands for a descriptor heap, by the type of its elements. */
  readonly heapArrays = new Map<Type, Variable>();
  /** By caller. The key `undefined` holds the calls in the initialisers of statics. */
  readonly calls = new Map<Func | undefined, Calls>([
    [undefined, { callees: new Map(), depth: 0 }],
  ]);
  readonly limiter = new WorkLimiter();
  readonly declarationOrder = new DeclarationOrder();
  /** Functions whose bodies will be checked once the current declaration is complete. */
  readonly queue: Callable[] = [];
  /** Functions that were called before they had a body. */
  readonly awaited = new Set<Callable>();
  /** The buffers of `cbuffer` and `tbuffer` blocks. No scope holds their names. */
  readonly blockBuffers: Variable[] = [];
  /** The `$Globals` constant buffer, created for the first global that belongs in it. */
  looseGlobals: Variable | undefined;
  /** Created for the first `SubpassLoad`. */
  pixelPosition: Variable | undefined;
  instantiation: Instantiation | undefined;
  /** How many calls of `attempt` have failed. */
  failures = 0;
  #instances = 0;

  constructor(options: CheckOptions, reporter: Reporter) {
    this.options = options;
    this.reporter = reporter;
  }

  /** The result of `work`, or `undefined` once its error is reported. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof SourceError) {
        this.error(error.code, error.message, error.span, error.details);
      } else if (!(error instanceof AlreadyReported)) throw error;
      this.failures++;
      return undefined;
    }
  }

  error(code: DiagnosticCode, message: string, span: Span, details: Details = {}): void {
    const { instantiation } = this;
    const uses = [instantiation, instantiation?.outermost].flatMap((use) =>
      use ? [{ message: `in '${use.name}', instantiated here`, span: use.span }] : [],
    );
    const notes = [...(details.notes ?? []), ...uses];
    this.reporter.error(code, message, span, { ...details, notes });
  }

  /** Counts a new template instance against the limits on depth and number. */
  newInstantiation(name: string, span: Span): Instantiation {
    const outer = this.instantiation;
    const depth = (outer?.depth ?? 0) + 1;
    if (depth > MAX_TEMPLATE_DEPTH) {
      const message = `templates are instantiated more than ${MAX_TEMPLATE_DEPTH} deep`;
      throw new SourceError("limit-template-depth", message, span, {
        hint: "a template that uses itself needs a specialisation that ends the chain",
      });
    }
    if (++this.#instances > MAX_TEMPLATE_INSTANCES) {
      const message = `templates have more than ${MAX_TEMPLATE_INSTANCES} instances`;
      throw new SourceError("limit-template-instances", message, span);
    }
    return { name, span, depth, outermost: outer?.outermost ?? outer };
  }

  /** Schedules the function's body to be checked. */
  enqueue(callable: Callable): void {
    callable.state = "queued";
    this.awaited.delete(callable);
    this.queue.push(callable);
  }

  within<T>(instantiation: Instantiation | undefined, work: () => T): T {
    const outer = this.instantiation;
    this.instantiation = instantiation;
    try {
      return work();
    } finally {
      this.instantiation = outer;
    }
  }
}

/** Runs `work` and returns its error, as C++ does not report a failed substitution. */
export function trySubstitute<T>(work: () => T): T | SourceError {
  try {
    return work();
  } catch (error) {
    if (error instanceof SourceError && !error.code.startsWith("limit-")) return error;
    throw error;
  }
}
