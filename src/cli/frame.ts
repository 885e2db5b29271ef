// `graph` for an RPSL file: plans one frame, and draws the plan.

import { basename } from "node:path";
import { FrameError, planFrame } from "../frame/index.ts";
import type { FrameEntry, FrameModule, FrameParameter } from "../module/frame.ts";
import type { Layout } from "../module/layout.ts";
import { InputError, suggest, UsageError } from "../node/errors.ts";
import { describeFrame } from "../visualize/frame/describe.ts";
import { renderFramePage } from "../visualize/frame/page.ts";
import { renderFrameSvg } from "../visualize/frame/svg.ts";
import { renderFrameText } from "../visualize/frame/text.ts";
import type { Workspace } from "./workspace.ts";

export interface FrameFlags {
  entry?: string;
  args?: string;
  order?: "passes" | "memory" | "program";
  aliasing?: boolean;
  keepDeadNodes?: boolean;
}

const RENDERERS = new Map([
  ["text", renderFrameText],
  ["svg", renderFrameSvg],
  ["html", renderFramePage],
]);

const DEFAULT_RESOURCES = {
  texture: { width: 1920, height: 1080, format: "rgba8unorm" },
  buffer: { size: 2 ** 20 },
};

export function drawFrame(
  module: FrameModule,
  path: string,
  format: string,
  flags: FrameFlags,
  workspace: Workspace,
): string {
  const render = RENDERERS.get(format);
  if (!render)
    throw new UsageError(`a frame cannot be drawn as ${format}`, "choose text, svg or html");
  const entry = chooseEntry(module, path, flags.entry);
  const inputs = entry.parameters.filter(({ isOutput }) => !isOutput);
  const given = readArguments(flags.args, workspace);
  const names = inputs.map(({ name }) => name);
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError(
      `'${entry.name}' takes no argument '${unknown}'`,
      names.length > 0 ? suggest(unknown, names) : undefined,
    );
  const args = defaultArguments(entry, DEFAULT_RESOURCES, given);
  try {
    const plan = planFrame(module, entry.name, args, flags);
    const values = inputs
      .filter(({ kind }) => kind === "value")
      .map(({ name }): [string, unknown] => [name, args[name]]);
    return render(describeFrame(`${basename(path)}: ${entry.name}`, plan, values));
  } catch (error) {
    if (!(error instanceof FrameError)) throw error;
    const isGuessed = names.some((name) => !Object.hasOwn(given, name));
    throw new InputError(
      error.message,
      isGuessed ? "--args gives the entry other arguments than the defaults" : undefined,
    );
  }
}

function chooseEntry({ entries }: FrameModule, path: string, name: string | undefined): FrameEntry {
  if (entries.length === 0) throw new InputError(`'${path}' has no entry to plan`);
  const entry =
    name === undefined && entries.length === 1
      ? entries[0]
      : entries.find((each) => each.name === (name ?? "main"));
  if (entry) return entry;
  const names = entries.map((each) => each.name);
  const message =
    name === undefined
      ? `'${path}' has several entries, so -E must name one`
      : `'${path}' has no entry '${name}'`;
  throw new InputError(message, suggest(name ?? "", names));
}

function readArguments(
  argument: string | undefined,
  workspace: Workspace,
): Record<string, unknown> {
  if (argument === undefined) return {};
  const data = workspace.readData("--args", argument);
  const value = data.kind === "json" && data.parse();
  if (typeof value === "object" && value && !Array.isArray(value))
    return value as Record<string, unknown>;
  throw new InputError(
    "--args takes a JSON object of arguments by name",
    `such as '{"screen": {"width": 1280, "height": 720}, "bloom": false}'`,
  );
}

/** The entry's arguments. `given` may leave any out, or describe a resource only in part. */
export function defaultArguments(
  { parameters }: FrameEntry,
  resources = DEFAULT_RESOURCES,
  given: Record<string, unknown> = {},
): Record<string, unknown> {
  const argumentFor = ({ name, kind, layout, length }: FrameParameter): unknown => {
    const value = Object.hasOwn(given, name) ? given[name] : undefined;
    if (kind === "value") return value ?? ones(layout as Layout);
    const complete = (each: unknown) =>
      each === null || kind === "node" ? null : { ...resources[kind], ...(each as object) };
    if (!length) return complete(value);
    return Array.isArray(value)
      ? value.map(complete)
      : Array.from({ length }, () => complete(value));
  };
  return Object.fromEntries(
    parameters.map((parameter) => [parameter.name, argumentFor(parameter)]),
  );
}

/** One takes the optional branches, and unlike zero is a valid size. */
function ones(layout: Layout): unknown {
  if (layout.kind === "struct")
    return Object.fromEntries(layout.fields.map((field) => [field.name, ones(field.layout)]));
  if (layout.kind === "array") return new Array(layout.length).fill(ones(layout.element));
  const one = layout.scalar === "bool" || 1;
  return layout.kind === "scalar" ? one : new Array(layout.size / layout.alignment).fill(one);
}
