// Parsers for the values of flags. A value that they reject is a usage error.

import { InvalidArgumentError } from "commander";
import type { ShaderStage } from "../module/shader.ts";
import type { Setting } from "../node/run/resources/slots.ts";

export function repeated<T>(parse: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

export function parseDefine(text: string): Setting<string> {
  const [, name, value = "1"] = /^([A-Za-z_]\w*(?:\([^)]*\))?)(?:=(.*))?$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Write NAME or NAME=value.");
  return [name, value];
}

export function parseHlslVersion(text: string): 2018 | 2021 {
  if (text === "2018") return 2018;
  if (text === "2021") return 2021;
  throw new InvalidArgumentError("The versions are 2018 and 2021.");
}

/** A profile of DXC's -T. A library has no stage. */
export interface Target {
  stage?: ShaderStage;
  /** The shader model is 6.`minor`. */
  minor: number;
}

const STAGES: Record<string, ShaderStage> = { cs: "compute", vs: "vertex", ps: "pixel" };

export function parseTarget(text: string): Target {
  if (/^lib_6_([89x]|[1-9]\d)$/.test(text)) return { minor: 8 };
  // DXC raises the profiles of shader models 4 and 5 to 6.0.
  const [, stage, minor = "0"] = /^([cvp]s)_(?:6_(\d\d?)|[45]_[01])$/.exec(text) ?? [];
  if (stage) return { stage: STAGES[stage], minor: Number(minor) };
  throw new InvalidArgumentError(
    "WebGPU has the stages of cs_6_x, vs_6_x and ps_6_x, and work graphs need lib_6_8 or later.",
  );
}

export function parseGroups(text: string): number[] {
  if (/^\d{1,9}([,x×]\d{1,9}){0,2}$/.test(text)) return text.split(/\D/).map(Number);
  throw new InvalidArgumentError("Write one to three counts, such as 64 or 8,8.");
}

export function parseMatrixPacking(text: string, earlier?: string): string {
  if (text !== "row" && text !== "column") throw new InvalidArgumentError("Write row or column.");
  if (earlier && earlier !== text) throw new InvalidArgumentError("Give -Zpr or -Zpc, not both.");
  return text;
}

/** As in DXC, -no-warnings wins over -WX in either order. */
export function parseWarningMode(text: string, earlier?: string): string {
  if (text !== "error" && text !== "none") throw new InvalidArgumentError("Write error or none.");
  return earlier === "none" ? earlier : text;
}

export function parseSetting(text: string): Setting<string> {
  const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Write the resource's name, '=' and the value.");
  return [name, value];
}

export function parseSize(text: string): Setting<number[]> {
  const [name, value] = parseSetting(text);
  if (!/^[1-9]\d{0,11}([x×][1-9]\d{0,11}){0,2}$/i.test(value)) {
    throw new InvalidArgumentError("A size is a count, such as 1024, or texels, such as 640x480.");
  }
  return [name, value.split(/\D/).map(Number)];
}

export function parseCount(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Write a whole number.");
}

export function parseBytes(text: string): number {
  const [, count, unit] = /^(\d{1,12}) ?(?:([KMG])(?:i?B)?)?$/i.exec(text) ?? [];
  if (!count) throw new InvalidArgumentError("Write bytes, or a size such as 512KiB or 64MiB.");
  return Number(count) * 1024 ** (unit ? "KMG".indexOf(unit.toUpperCase()) + 1 : 0);
}
