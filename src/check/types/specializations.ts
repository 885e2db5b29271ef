// Selects the specialisation of a struct or variable template for given arguments.

import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { trySubstitute } from "../context/checker.ts";
import type { Scoped, TemplateValue } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { deduce, patternOf, specificity } from "./deduction.ts";
import { bind, keyOf, writtenArguments } from "./templates.ts";

interface Template {
  parameters: ast.TemplateParameter[];
  scope: Scope;
}

type Specialization = ast.StructDeclaration | ast.VariableDeclaration;

/** How specific the arguments `<written>` are. It is 0 if they only list the parameters. */
export function specializationRank(
  parameters: ast.TemplateParameter[],
  written: ast.TemplateArgument[],
): number {
  const repeats = written.length - parameters.length;
  return 2 * specificity(written.map(patternOf), parameters) + repeats;
}

/** If `template <parameters> S<written>` matches `values`, a scope that binds the parameters. */
export function match(
  template: Template,
  { parameters, written }: { parameters: ast.TemplateParameter[]; written: ast.TemplateArgument[] },
  values: TemplateValue[],
  name: ast.Identifier,
  home: Scope,
): Scope | undefined {
  const matched = trySubstitute(() => {
    const deduced: TemplateValue[] = [];
    for (const [i, argument] of written.slice(0, values.length).entries()) {
      deduce(patternOf(argument), values[i], { parameters, scope: home }, (position, value) => {
        deduced[position] ??= value;
      });
    }
    const { scope } = bind(parameters, deduced, name, home);
    const given = writtenArguments(
      template.parameters,
      { ...name, templateArguments: written },
      scope,
    );
    return keyOf(bind(template.parameters, given, name, template.scope).values) === keyOf(values)
      ? scope
      : undefined;
  });
  return matched instanceof SourceError ? undefined : matched;
}

export function chooseSpecialization<Node extends Specialization>(
  template: Template & { specializations: Node[] },
  values: TemplateValue[],
  name: ast.Identifier,
): Scoped<Node> | undefined {
  const matches = template.specializations.flatMap((node) => {
    const { templateParameters: parameters = [], specialization: written = [] } = node;
    const scope = match(template, { parameters, written }, values, name, template.scope);
    return scope
      ? [
          {
            node,
            scope,
            rank: parameters.length === 0 ? Infinity : specializationRank(parameters, written),
          },
        ]
      : [];
  });
  return matches.sort((a, b) => b.rank - a.rank)[0];
}
