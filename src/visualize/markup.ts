/** Text that is already HTML or SVG. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Part = string | number | Markup | false | undefined | Part[];

/** A template tag that escapes every string put into it, so that users' names stay text. */
export function markup(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(String.raw({ raw: literals }, ...parts.map(printPart)));
}

function printPart(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(printPart).join("\n");
  if (typeof part === "number") return String(Math.round(part * 100) / 100);
  return (part || "").replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
