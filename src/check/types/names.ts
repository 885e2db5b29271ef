// Lookup of plain and qualified names.

import { intrinsicNames } from "../../intrinsics/resolve.ts";
import { typeName } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { nearestName } from "../../source/suggest.ts";
import type { Identifier, NamePart, QualifiedName } from "../../syntax/ast.ts";
import { KEYWORD_SPELLINGS } from "../../syntax/terminals.ts";
import { AlreadyReported } from "../context/checker.ts";
import { enums, POISON, structs, type TypeEntity, type ValueEntity } from "../context/entities.ts";
import { OR_HLSL_2018, otherLanguageHint } from "../context/other-language-hints.ts";
import { builtInTypeNames, EXTENSIONS } from "../context/predefined.ts";
import type { Scope, Table } from "../context/scope.ts";
import { completeInstance } from "../declarations/struct-templates.ts";
import { typeOfEntity } from "./types.ts";

export type Known<Entity> = Exclude<Entity, typeof POISON>;

export function lastPart({ parts }: QualifiedName): NamePart {
  return parts[parts.length - 1];
}

export function isPlain(name: QualifiedName): boolean {
  return name.parts.length === 1 && !name.isGlobal;
}

/** Whether the name can refer to a built-in, as `dot` and `::dot` do. */
export function isTopLevel(name: QualifiedName): boolean {
  return name.parts.length === 1;
}

export function known<Entity extends TypeEntity | ValueEntity>(
  entity: Entity | undefined,
): Known<Entity> | undefined {
  if (entity === POISON) throw new AlreadyReported();
  return entity as Known<Entity> | undefined;
}

export function findType(name: QualifiedName, scope: Scope): Known<TypeEntity> | undefined {
  const { text } = lastPart(name);
  if (isTopLevel(name)) return known((name.isGlobal ? scope.global : scope).find("types", text));
  return known(scopeNamed(name, scope, name.parts.length - 1).member("types", text));
}

export function findValue(name: QualifiedName, scope: Scope): Known<ValueEntity> | undefined {
  const { text } = lastPart(name);
  if (isTopLevel(name)) return known((name.isGlobal ? scope.global : scope).find("values", text));
  return known(scopeNamed(name, scope, name.parts.length - 1).member("values", text));
}

/** The scope of the namespace, struct or enum named by the first `count` parts of `name`. */
export function scopeNamed(name: QualifiedName, scope: Scope, count = name.parts.length): Scope {
  let current = name.isGlobal ? scope.global : scope;
  for (const [position, part] of name.parts.slice(0, count).entries()) {
    const entity = known(current[position === 0 ? "find" : "member"]("types", part.text));
    if (!entity)
      throw undeclared("types", { ...name, parts: name.parts.slice(0, position + 1) }, scope);
    if (entity.kind === "namespace") {
      current = entity.scope;
      continue;
    }
    const { type } = typeOfEntity(entity, part, scope);
    completeInstance(type, part.span);
    const members = (structs.get(type) ?? enums.get(type))?.members;
    if (!members) {
      const message = `'${typeName(type)}' is not a namespace, a struct or an enum`;
      throw new SourceError("not-a-scope", message, part.span);
    }
    current = members;
  }
  return current;
}

export function undeclared(table: Table, name: QualifiedName, scope: Scope): SourceError {
  const part = lastPart(name);
  if (!isTopLevel(name)) {
    const container = scopeNamed(name, scope, name.parts.length - 1);
    if (EXTENSIONS.has(name.parts[0].text)) {
      const message = `'${container.prefix}${part.text}' belongs to an extension that WebGPU lacks`;
      return new SourceError("unsupported-extension", message, name.span, {
        hint: "hide it from this compiler with '#if'",
      });
    }
    return noMember(container.prefix.slice(0, -2), part, container.memberNames(table));
  }
  const builtIn = table === "types" ? builtInTypeNames() : intrinsicNames();
  // A misspelt keyword often leaves valid syntax: `retrun x;` declares a variable.
  const candidates = [...scope.visibleNames(table), ...builtIn, ...KEYWORD_SPELLINGS];
  const hint = scope.enclosing?.loopVariables?.has(part.text)
    ? `a 'for' loop's variable ends with the loop: declare it earlier, ${OR_HLSL_2018}`
    : (otherLanguageHint(part.text) ?? suggestion(part.text, candidates));
  return table === "types"
    ? new SourceError("unknown-type", `unknown type '${part.text}'`, part.span, { hint })
    : new SourceError("undeclared-name", `'${part.text}' is not declared`, part.span, { hint });
}

export function noMember(owner: string, member: Identifier, names: Iterable<string>): SourceError {
  return new SourceError("no-member", `'${owner}' has no member '${member.text}'`, member.span, {
    hint: suggestion(member.text, names),
  });
}

function suggestion(name: string, candidates: Iterable<string>): string | undefined {
  const nearest = nearestName(name, candidates);
  return nearest && `did you mean '${nearest}'?`;
}
