// The IR as text, for tests and debugging. It reads like HLSL, with every conversion explicit.

import type {
  Block,
  Expression,
  ExpressionOf,
  FloatRange,
  Func,
  Statement,
  Variable,
} from "./ir.ts";
import { BOOL, FLOAT, INT, typeName, UINT } from "./types.ts";
import { operandsOf, reachable } from "./walk.ts";

/** `entry`, after all the functions that it reaches. */
export function shaderText(entry: Func): string {
  return reachable(entry).map(functionText).join("\n\n");
}

export function functionText({ name, parameters, result, body }: Func): string {
  const list = parameters.map(({ direction, variable }) => `${direction} ${declared(variable)}`);
  return `${typeName(result)} ${name}(${list.join(", ")}) ${blockText(body)}`;
}

const declared = ({ type, name }: Variable): string => `${typeName(type)} ${name}`;

function blockText(block: Block): string {
  const lines = block.flatMap((statement) => statementText(statement).split("\n"));
  return ["{", ...lines.map((line) => `  ${line}`), "}"].join("\n");
}

export function statementText(statement: Statement): string {
  const after = (lead: string, value?: Expression) => (value ? lead + expressionText(value) : "");
  const unlessEmpty = (lead: string, block: Block) => (block.length ? lead + blockText(block) : "");
  switch (statement.kind) {
    case "declare":
      return `${declared(statement.variable)}${after(" = ", statement.value)};`;
    case "assign":
      return `${expressionText(statement.target)}${after(" = ", statement.value)};`;
    case "evaluate":
      return `${expressionText(statement.value)};`;
    case "block":
      return blockText(statement.body);
    case "if": {
      const { condition, accept, reject } = statement;
      return `${after("if ", condition)} ${blockText(accept)}${unlessEmpty(" else ", reject)}`;
    }
    case "loop": {
      const { condition, body, step, repeat } = statement;
      const end = unlessEmpty(" step ", step) + after(" repeat if ", repeat);
      return `loop${after(" while ", condition)} ${blockText(body)}${end}`;
    }
    case "switch": {
      const cases = statement.cases.map(({ values, isDefault, body }) => {
        const labels = isDefault ? [...values, "default"] : values;
        return `case ${labels.join(", ")} ${blockText(body)}`;
      });
      return [after("switch ", statement.selector), ...cases].join("\n");
    }
    case "return":
      return `return${after(" ", statement.value)};`;
    default:
      return `${statement.kind};`;
  }
}

export function expressionText(expression: Expression): string {
  const operands = operandsOf(expression).map(expressionText);
  const [first, second] = operands;
  const type = typeName(expression.type);
  const call = (name: string) => `${name}(${operands.join(", ")})`;
  switch (expression.kind) {
    case "literal":
      return literalText(expression);
    case "variable":
      return expression.variable.name;
    case "zero":
    case "compose":
      return call(type);
    case "field": {
      const { base, position } = expression;
      return `${first}.${base.type.kind === "struct" ? base.type.fields[position]?.name : position}`;
    }
    case "index":
      return `${first}[${second}]`;
    case "element":
      return `${expression.unchecked ? "unchecked " : ""}${first}[${second}]`;
    case "swizzle":
      return expression.base.type.kind === "vector"
        ? `${first}.${expression.components.map((position) => "xyzw"[position]).join("")}`
        : `${first}.{${expression.components}}`;
    case "unary":
      return expression.operator + first;
    case "binary":
      return `(${first} ${expression.operator} ${second})`;
    case "address":
      return `&${first}`;
    case "call":
      return call(expression.callee.name);
    case "intrinsic":
      return call(expression.operation.name + rangeText(expression.operandRange));
    case "convert":
      return call(`convert<${type}>${rangeText(expression.operandRange)}`);
    case "builtin": {
      const { callee } = expression;
      return call(`wgsl.${typeof callee === "string" ? callee : callee.name}`);
    }
    case "memory":
      return call(`${expression.memory.variable.name}.at<${type}>`);
    case "sequence":
      return `(${blockText(expression.first)}, ${first})`;
    default:
      return call(`${expression.kind}<${type}>`);
  }
}

function literalText({ type, value }: ExpressionOf<"literal">): string {
  if (type === INT || type === BOOL) return `${value}`;
  if (type === UINT) return `${value}u`;
  if (type === FLOAT) return Number.isInteger(value) ? Number(value).toFixed(1) : `${value}`;
  return `${typeName(type)}(${value})`;
}

function rangeText(range: FloatRange | undefined): string {
  if (!range) return "";
  return `[${range.min} to ${range.max}${range.nan === "none" ? "" : `, ${range.nan} NaN`}]`;
}
