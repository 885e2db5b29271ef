// Matches what the flags say to the graph's resources.

import { elementName } from "../../../gpu/messages.ts";
import { isBoundByHost, usesOf } from "../../../module/bindless.ts";
import {
  type Binding,
  type BindingForm,
  looseGlobals,
  type ResourceInfo,
} from "../../../module/resources.ts";
import type { Warn } from "../../errors.ts";
import { abbreviateList, InputError, suggest } from "../../errors.ts";
import type { Data, Host } from "../host.ts";
import { ownerOfGlobal, withField } from "../values.ts";

/** `NAME=value` */
export type Setting<Value> = [name: string, value: Value];

export interface ResourceFlags {
  bind?: Setting<unknown>[];
  size?: Setting<number[]>[];
  textureFormat?: Setting<string>[];
  save?: Setting<string>[];
}

/** One resource, or one element of a resource array. */
export interface Slot<Kind extends ResourceInfo["kind"] = ResourceInfo["kind"]> {
  /** `Name` or `Name[2]`. */
  label: string;
  /** The index in a resource array. */
  element?: number;
  info: ResourceInfo & { kind: Kind };
  /** The ways in which kernels bind it. */
  forms: Set<BindingForm>;
  data?: Data;
  size?: number[];
  format?: string;
  /** A plain shader counts in a buffer of the caller's, where a graph reports its counters. */
  needsCounterWord?: boolean;
  /** The files to write it to. */
  saveTo: string[];
  /** Set on a texture that mesh nodes draw to. Such a texture is not bound to any kernel. */
  attachment?: { clear?: number[] };
}

/** The resources of a graph or a shader. Only a plain shader has `counters`. */
interface Usage {
  resources: ResourceInfo[];
  bindings: Binding[];
  counters?: Binding[];
}

/** A slot for each resource that the code uses or a flag names, and then the attachments. */
export function findSlots(
  module: Usage,
  attachments: Slot[],
  flags: ResourceFlags,
  host: Host,
): Slot[] {
  const resources = [
    ...module.resources.filter(isBoundByHost),
    ...attachments.map(({ info }) => info),
  ];
  const byResource = new Map<ResourceInfo, Slot[]>(attachments.map((slot) => [slot.info, [slot]]));
  const viewed = new Map<ResourceInfo, BindingForm[]>();
  const newSlot = (info: ResourceInfo, element: number): Slot => {
    const forms = new Set(viewed.get(info));
    return { label: elementName(info, element), element, info, forms, saveTo: [] };
  };
  /** A bindless array has only the elements that flags name. */
  const slotsOf = (info: ResourceInfo): Slot[] => {
    const length = info.bindless ? 0 : (info.count ?? 1);
    const slots = byResource.get(info) ?? Array.from({ length }, (_, i) => newSlot(info, i));
    byResource.set(info, slots);
    return slots;
  };
  for (const { resource, element, as } of usesOf(module.bindings)) {
    const info = module.resources[resource];
    if (info.bindless) viewed.set(info, [...(viewed.get(info) ?? []), as]);
    else if (isBoundByHost(info)) slotsOf(info)[element].forms.add(as);
  }
  for (const { resource, element } of module.counters ?? []) {
    slotsOf(module.resources[resource])[element].needsCounterWord = true;
  }
  for (const info of module.resources) {
    if (info.kind === "buffer" && info.counter !== null) slotsOf(info);
  }

  const named = (
    flag: string,
    name: string,
    kinds: ResourceInfo["kind"][],
    argument?: unknown,
  ): Slot[] => {
    const found = findResource(resources, name);
    const { element } = found;
    // An entry of a heap has the type of an earlier flag, or else one that suits this flag.
    const types = resources.filter(
      (each) => each.bindless === "heap" && each.name === found.info.name,
    );
    const isImage =
      (typeof argument === "string" && /\.png$/i.test(argument)) || flag === "--texture-format";
    const info =
      types.find((each) => byResource.get(each)?.[element ?? -1]) ??
      types.find((each) => (each.kind === "texture") === isImage) ??
      found.info;
    if (info.bindless && element === undefined) {
      throw new InputError(
        `'${name}' is too large to fill at once`,
        `name an element, such as '${name}[0]'`,
      );
    }
    if (!kinds.includes(info.kind)) {
      throw new InputError(`${flag} does not apply to '${info.name}', of type ${info.type}`);
    }
    if (element === undefined) return slotsOf(info);
    slotsOf(info)[element] ??= newSlot(info, element);
    return [slotsOf(info)[element]];
  };
  for (const [name, argument] of flags.bind ?? []) {
    const owner = ownerOfGlobal(resources, name);
    const kinds: ResourceInfo["kind"][] = ["buffer", "texture", "constants", "sampler"];
    const slots = owner ? slotsOf(owner) : named("--bind", name, kinds, argument);
    const data = host.readData(`--bind ${name}`, argument);
    for (const slot of slots)
      slot.data = owner ? withField(slot.data, name, data, host.warn) : data;
  }
  for (const [name, size] of flags.size ?? []) {
    for (const slot of named("--size", name, ["buffer", "texture"])) slot.size = size;
  }
  for (const [name, format] of flags.textureFormat ?? []) {
    for (const slot of named("--texture-format", name, ["texture"])) slot.format = format;
  }
  for (const [name, path] of flags.save ?? []) {
    const [slot, ...others] = named("--save", name, ["buffer", "texture"], path);
    if (others.length > 0) {
      throw new InputError(`'${name}' is an array`, `save one element, such as '${slot.label}'`);
    }
    slot.saveTo.push(path);
  }
  return resources.flatMap((info) => byResource.get(info) ?? []);
}

/** An input that the graph reads and no flag describes is usually a forgotten `--bind`. */
export function warnOfUnboundInputs(
  { subject, slots }: { subject: string; slots: Slot[] },
  warn: Warn,
): void {
  const isInput = ({ info }: Slot) =>
    info.kind === "constants" ||
    ((info.kind === "buffer" || info.kind === "texture") &&
      (!info.writable || info.type.startsWith("Consume")));
  const names = slots
    .filter((slot) => isInput(slot) && slot.forms.size > 0 && !slot.data && !slot.size)
    .map(({ label }) => `'${label}'`);
  if (names.length === 0) return;
  warn(`the ${subject} reads zeros from ${abbreviateList(names)}, which no --bind fills`);
}

/** Takes `Name`, `u0`, `u0,space1` or `register(u0, space1)`, each with `[element]` or without. */
function findResource(
  resources: ResourceInfo[],
  key: string,
): { info: ResourceInfo; element?: number } {
  const whole = resources.find(({ name }) => name === key);
  if (whole) return { info: whole };
  const [, base = key, element] = /^(.*)\[(\d+)\]$/s.exec(key) ?? [];
  const [, letter, index, space = "0"] =
    /^(?:register\()?([bstu])(\d+)(?:,space(\d+))?\)?$/.exec(base.replaceAll(" ", "")) ?? [];
  const info =
    resources.find(({ name }) => name === base) ??
    resources.find(
      ({ register: at }) =>
        at?.class === letter && at?.index === Number(index) && at.space === Number(space),
    );
  if (!info) throw new InputError(`the source has no resource '${base}'`, hintFor(resources, base));
  if (element === undefined) return { info };
  if (Number(element) < (info.count ?? 0)) return { info, element: Number(element) };
  const extent = info.count === null ? "is not an array" : `has ${info.count} elements`;
  throw new InputError(`there is no '${key}': '${info.name}' ${extent}`);
}

function hintFor(resources: ResourceInfo[], name: string): string {
  const owner = resources.find(
    (info) => info.kind === "constants" && info.layout.fields.some((field) => field.name === name),
  );
  if (owner) return `it is a constant, so write --bind '${owner.name}={"${name}": ...}'`;
  return suggest(
    name,
    resources.flatMap((info) => [info, ...looseGlobals(info)].map((each) => each.name)),
  );
}
