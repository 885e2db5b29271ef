import { preprocess } from "../../src/preprocess/preprocess.ts";
import { type Diagnostic, Reporter } from "../../src/source/diagnostics.ts";
import { SourceFile } from "../../src/source/file.ts";
import type { Declaration } from "../../src/syntax/ast.ts";
import { loadParser } from "../../src/syntax/parse.ts";

const parser = await loadParser();

export function parse(source: string): { declarations: Declaration[]; diagnostics: Diagnostic[] } {
  const reporter = new Reporter();
  const { tokens } = preprocess(new SourceFile("main.hlsl", source), {}, reporter);
  const { declarations } = parser.parse(tokens, reporter);
  return { declarations, diagnostics: reporter.diagnostics };
}

/** The declarations of a source that must have no errors. */
export function declarationsOf(source: string): Declaration[] {
  const { declarations, diagnostics } = parse(source);
  if (diagnostics.length > 0) throw new Error(diagnostics.map(({ message }) => message).join("\n"));
  return declarations;
}

/**
 * Any part of the syntax tree in one line: `(kind field=value ...)`, without spans and empty
 * fields. Names, types and the commonest expressions are written as in HLSL.
 */
export function show(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(show).join(" ")}]`;
  if (typeof value !== "object" || value === null) return String(value);
  const { span: _, operatorSpan: __, kind, ...node } = value as Record<string, unknown>;
  const short = shorthand(kind, node);
  if (short !== undefined) return short;
  const fields = Object.entries(node).flatMap(([key, field]) => {
    const isEmpty = Array.isArray(field) && field.length === 0 && !/^(template|members)/.test(key);
    if (field === undefined || field === false || field === "" || isEmpty) return [];
    return field === true ? key : `${key}=${show(field)}`;
  });
  return `(${[...(kind ? [kind] : []), ...fields].join(" ")})`;
}

function shorthand(kind: unknown, node: Record<string, unknown>): string | undefined {
  const list = (items: unknown) => (items as unknown[]).map(show).join(", ");
  if (Array.isArray(node.parts))
    return (node.isGlobal ? "::" : "") + node.parts.map(show).join("::");
  if (node.templateArguments) return `${node.text}<${list(node.templateArguments)}>`;
  if (typeof node.text === "string") return node.text;
  if (kind === undefined && Object.keys(node).join() === "name") return show(node.name);
  switch (kind) {
    case "named": {
      const packed = node.defaultMajority && `pack(${node.defaultMajority})`;
      const words = [node.isConst && "const", node.majority, packed, node.normalization];
      return [...words.filter(Boolean), show(node.name)].join(" ");
    }
    case "array":
      return `array(${show(node.element)}, ${node.length ? show(node.length) : "?"})`;
    case "type":
      return node.type ? `type ${show(node.type)}` : undefined;
    case "value":
      return node.value ? show(node.value) : undefined;
    case "name":
      return show(node.name);
    case "integer":
    case "float":
      return `${node.value}${node.suffix}`;
    case "unary":
      return `(${node.operator}${show(node.operand)})`;
    case "binary":
      return `(${show(node.left)} ${node.operator} ${show(node.right)})`;
    case "assignment":
      return `(${show(node.target)} ${node.operator ?? ""}= ${show(node.value)})`;
    case "conditional":
      return `(${show(node.condition)} ? ${show(node.whenTrue)} : ${show(node.whenFalse)})`;
    case "call":
      return `${show(node.callee)}(${list(node.arguments)})`;
    case "construct":
      return `construct ${show(node.type)}(${list(node.arguments)})`;
    case "cast":
      return `cast(${show(node.type)}, ${show(node.operand)})`;
    case "member":
      return `${show(node.object)}.${node.qualifier ? `${show(node.qualifier)}::` : ""}${show(node.member)}`;
    case "index":
      return `${show(node.object)}[${show(node.index)}]`;
    case "expression":
      return `${show(node.expression)};`;
    default:
      return undefined;
  }
}
