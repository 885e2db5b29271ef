// Parsers for the values of flags. A value that they reject is a usage error.

import { InvalidArgumentError } from "commander";

/** `NAME=value` */
export type Setting<T> = [name: string, value: T];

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

export function parseTarget(text: string): string {
  if (/^lib_6_([89x]|[1-9]\d)$/.test(text)) return text;
  throw new InvalidArgumentError("Work graphs need lib_6_8 or later.");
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
