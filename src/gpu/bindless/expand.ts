// Gives a shader as many pages and indexed samplers as its resources need. It is compiled with one of
// each: see `module/bindless.ts`.

import { PAGE_HELPER } from "../../module/bindless.ts";
import type { Binding, ResourceInfo } from "../../module/resources.ts";
import type { Stage } from "../pipelines.ts";

/** A binding that is added after the shader's own. */
export interface Addition {
  /** The binding that it is one more of. Absent from a page's own sampler. */
  of?: number;
  binding: Binding;
  type: string;
}

export interface Expansion {
  additions: Addition[];
  /** The pages that have a sampler of their own, and that sampler. Both are binding numbers. */
  ownSamplers: [page: number, sampler: number][];
}

const HELPER = new RegExp(
  String.raw`(fn ${PAGE_HELPER}\w+\((.*?)\)\s*->[^{]+\{)\s*(return [^;]+;)`,
  "g",
);

export function expandStage(stage: Stage, resources: ResourceInfo[], expansion: Expansion): Stage {
  const { additions } = expansion;
  const ownSamplers = new Map(expansion.ownSamplers);
  const first = stage.bindings.length;
  const withCopies = (original: number) => [
    original,
    ...additions.flatMap(({ of }, i) => (of === original ? first + i : [])),
  ];
  const nameOf = (binding: number) => `hlsl_page_${binding}`;

  /** A switch over the copies of the helper's parameter `name`, if it has the parameter `selector`. */
  const choose = (
    [name, selector, firstCase]: readonly [string, string, number],
    parameters: string,
    code: string,
    finish: (code: string, binding: number) => string,
  ): string => {
    const type = new RegExp(String.raw`\b${name}:\s*([\w<>]+)`).exec(parameters)?.[1];
    const original = stage.bindings.findIndex(
      ({ resource }) => resources[resource].internal && resources[resource].type === type,
    );
    if (!parameters.includes(selector)) return finish(code, -1);
    const cases = withCopies(original).map((binding, i) => {
      const body = finish(i === 0 ? code : rename(code, name, nameOf(binding)), binding);
      return `${i === 0 ? "default" : `case ${firstCase + i}u`} { ${body} }`;
    });
    return `switch ${selector} { ${cases.join(" ")} }`;
  };
  const wgsl = stage.wgsl.replace(HELPER, (_, head: string, parameters: string, code: string) => {
    const withSampler = (read: string, page: number) => {
      const own = ownSamplers.get(page);
      if (own !== undefined) return rename(read, "s", nameOf(own));
      return choose(["s", "choice", 0], parameters, read, (chosen) => chosen);
    };
    return head + choose(["t", "page", 1], parameters, code, withSampler);
  });
  const declarations = additions.map(
    ({ type }, i) =>
      `@group(${stage.group}) @binding(${first + i}) var ${nameOf(first + i)}: ${type};\n`,
  );
  const bindings = [...stage.bindings, ...additions.map(({ binding }) => binding)].map(
    (binding, at) => {
      const own = ownSamplers.get(at);
      return {
        ...binding,
        samplers: own === undefined ? binding.samplers?.flatMap(withCopies) : [own],
      };
    },
  );
  return { ...stage, wgsl: wgsl + declarations.join(""), bindings };
}

function rename(code: string, name: string, replacement: string): string {
  return code.replace(new RegExp(String.raw`\b${name}\b`), replacement);
}
