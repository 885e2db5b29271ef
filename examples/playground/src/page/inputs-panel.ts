// Controls for the entry, its records, the constants and the buffers, made from the module's reflection.

import type { Layout } from "hlsl2wg/runtime";
import { formatNodeId } from "../../../../src/module/format.ts";
import { ACCELERATION_STRUCTURE } from "../../../../src/module/rays.ts";
import {
  chosenEntry,
  chosenFrameEntry,
  constantDefault,
  entryNodes,
  type Program,
  recordDefault,
  usedResources,
} from "../program.ts";
import {
  buildValue,
  isClock,
  KEYS,
  type Leaf,
  MAX_EDITED_RECORDS,
  numberIn,
  type Settings,
} from "../settings.ts";
import { byId, element, setOptions } from "./dom.ts";

/** A large array would bury the other controls. Its later elements are zero. */
const MAX_ROWS_OF_ARRAY = 16;

type OnChange = (key: string, value: Settings[string] | undefined) => void;

export class InputsPanel {
  readonly #form = byId("inputs", HTMLElement);
  readonly #onChange: OnChange;
  #settings: Settings = {};

  constructor(onChange: OnChange) {
    this.#onChange = onChange;
  }

  /** Keeps the control that has the focus, so that a rebuild does not interrupt typing. */
  show(program: Program | undefined, settings: Settings): void {
    this.#settings = settings;
    const focused = this.#form.contains(document.activeElement) ? document.activeElement : null;
    const sections = program
      ? [...this.#launch(program), ...this.#resources(program), ...this.#blending(program)]
      : [];
    const name = focused?.getAttribute("name");
    const twin = sections
      .flatMap((each) => [...each.elements])
      .find((each) => each.getAttribute("name") === name);
    if (focused instanceof HTMLInputElement && twin) twin.replaceWith(focused);
    this.#form.replaceChildren(element("h2", {}, "Inputs"), ...sections);
    this.#form.hidden = sections.length === 0;
    if (focused instanceof HTMLElement)
      (focused.isConnected ? focused : (twin as HTMLElement))?.focus();
  }

  #launch(program: Program): HTMLFieldSetElement[] {
    if (program.kind === "frame") {
      const { entries } = program.module;
      const chosen = chosenFrameEntry(program.module, this.#settings)?.name ?? "";
      return [
        section("Launch", [
          this.#choice(
            entries.map(({ name }) => name),
            chosen,
          ),
        ]),
      ];
    }
    if (program.kind === "compute") {
      const groups = [0, 1, 2].map((axis) =>
        this.#number({ key: KEYS.groups(axis), scalar: "u32" }, `groups ${"xyz"[axis]}`, "auto"),
      );
      return [
        section("Dispatch", [
          this.#choice(program.entryPoints, program.module.name),
          row("groups", groups),
        ]),
      ];
    }
    const entry = chosenEntry(program.module, this.#settings);
    if (!entry) return [];
    const { record } = entry;
    const label = formatNodeId(entry);
    const choice = this.#choice(entryNodes(program.module).map(formatNodeId), label);
    const counter = this.#number({ key: KEYS.count(label), scalar: "u32" }, "records", "1");
    const count = numberIn(this.#settings, KEYS.count(label)) ?? 1;
    const records = Array.from({ length: Math.min(count, MAX_EDITED_RECORDS) }, (_, i) => {
      if (!record) return [];
      const position =
        i === MAX_EDITED_RECORDS - 1 && count > MAX_EDITED_RECORDS ? `${i} to ${count - 1}` : i;
      const rows = this.#rows(
        record,
        KEYS.record(label, i),
        (leaf) => `${recordDefault(entry, leaf)}`,
      );
      return section(count > 1 ? `${record.name} ${position}` : record.name, rows);
    });
    return [section("Launch", [choice, row("records", [counter])]), ...records.flat()];
  }

  #blending(program: Program): HTMLFieldSetElement[] {
    if (program.kind !== "frame") return [];
    const drawing = program.module.nodes.filter(
      ({ name, parameters }) =>
        program.nodes.has(name) && parameters.some(({ semantic }) => semantic === "Target"),
    );
    const boxes = drawing.map(({ name }) =>
      row(name, [this.#number({ key: KEYS.adds(name), scalar: "bool" }, `${name} adds`, "0")]),
    );
    return boxes.length > 0 ? [section("Additive blending", boxes)] : [];
  }

  #resources(program: Program): HTMLFieldSetElement[] {
    const all = usedResources(program, this.#settings).flatMap(({ info }) =>
      info.bindless ? [] : info,
    );
    const constants = all.flatMap((info) =>
      info.kind === "constants"
        ? section(
            info.name,
            this.#rows(info.layout, KEYS.constants(info.name), (leaf) =>
              isClock(leaf) ? "clock" : `${constantDefault(info)}`,
            ),
          )
        : [],
    );
    const buffers = all.flatMap(({ kind, name, type }) =>
      kind === "buffer" && type !== ACCELERATION_STRUCTURE ? row(name, [this.#contents(name)]) : [],
    );
    return [...constants, ...(buffers.length > 0 ? [section("Buffers, as JSON", buffers)] : [])];
  }

  /** A row for each scalar, vector, and row of a matrix. */
  #rows(layout: Layout, root: string, placeholderOf: (leaf: Leaf) => string): HTMLElement[] {
    const rows = new Map<string, HTMLElement[]>();
    const visit = (part: Layout, key: string, offset: number): void => {
      if (part.kind === "struct") {
        for (const field of part.fields)
          visit(field.layout, `${key}.${field.name}`, offset + field.offset);
      } else if (part.kind === "array") {
        for (let i = 0; i < Math.min(part.length, MAX_ROWS_OF_ARRAY); i++) {
          visit(part.element, `${key}[${i}]`, offset + i * part.stride);
        }
      } else {
        const add = (leaf: Leaf) => {
          const path = leaf.key.slice(root.length + 1);
          const name = part.kind === "scalar" ? path : path.replace(/\[\d+]$/, "");
          rows.set(name, [
            ...(rows.get(name) ?? []),
            this.#number(leaf, path, placeholderOf(leaf)),
          ]);
        };
        buildValue(part, key, add, offset);
      }
    };
    visit(layout, root, 0);
    return [...rows].map(([name, inputs]) => row(name, inputs));
  }

  /** An empty field has the default, which its placeholder shows. */
  #number(
    { key, scalar }: Omit<Leaf, "offset">,
    ariaLabel: string,
    placeholder: string,
  ): HTMLInputElement {
    const value = numberIn(this.#settings, key);
    if (scalar === "bool") {
      const box = element("input", {
        type: "checkbox",
        name: key,
        ariaLabel,
        checked: Boolean(value ?? Number(placeholder)),
      });
      box.onchange = () => this.#onChange(key, Number(box.checked));
      return box;
    }
    const step = scalar.startsWith("f") ? "any" : "1";
    const input = element("input", {
      type: "number",
      name: key,
      ariaLabel,
      placeholder,
      step,
      value: `${value ?? ""}`,
    });
    if (scalar.startsWith("u")) input.min = "0";
    input.oninput = () => {
      if (input.validity.valid)
        this.#onChange(key, input.value === "" ? undefined : input.valueAsNumber);
    };
    return input;
  }

  #contents(buffer: string): HTMLInputElement {
    const name = KEYS.contents(buffer);
    const value = `${this.#settings[name] ?? ""}`;
    const input = element("input", {
      name,
      ariaLabel: `contents of ${buffer}`,
      placeholder: "zeros",
      value,
      spellcheck: false,
    });
    input.onchange = () => this.#onChange(name, input.value.trim() || undefined);
    return input;
  }

  #choice(labels: string[], chosen: string): HTMLElement {
    const select = element("select", { name: KEYS.entry, ariaLabel: "entry" });
    setOptions(select, labels, chosen);
    select.onchange = () => this.#onChange(KEYS.entry, select.value);
    return row("entry", [select]);
  }
}

function section(title: string, rows: HTMLElement[]): HTMLFieldSetElement {
  return element("fieldset", {}, element("legend", {}, title), ...rows);
}

function row(name: string, controls: HTMLElement[]): HTMLElement {
  return element("div", { className: "row" }, element("span", { title: name }, name), ...controls);
}
