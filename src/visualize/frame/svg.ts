// A frame's plan as SVG: time runs to the right, through the lifetimes of resources and then their
// memory. It has no styles, scripts or ids, so any page can inline it.

import { displayWidth } from "../../source/render.ts";
import { formatBytes } from "../describe.ts";
import { type Markup, markup } from "../markup.ts";
import { ADVANCE, FONT, THEMES, type ThemeName } from "../svg.ts";
import { type FrameDescription, type Pool, type ResourceRow, summaryOf } from "./describe.ts";

const TEXT_SIZE = 11.5;
const [MARGIN, ROW, SECTION_GAP] = [20, 22, 40];
/** The width of all the nodes' columns together, unless that makes each too narrow or too wide. */
const [CHART_WIDTH, MIN_COLUMN, MAX_COLUMN] = [620, 22, 64];
/** The height of all the pooled memory. A small texture or buffer is drawn larger than it is. */
const [MEMORY_HEIGHT, MIN_POOL_HEIGHT] = [220, 16];

const MAX_NAMED_TENANTS = 4;

const TRANSIENT_COLORS = [
  "#3b82f6",
  "#f59e0b",
  "#10b981",
  "#ec4899",
  "#06b6d4",
  "#f97316",
  "#84cc16",
  "#ef4444",
];
const KIND_COLORS = { external: "#8794a7", persistent: "#8b5cf6" };

const widthOf = (text: string) => displayWidth(text) * TEXT_SIZE * ADVANCE;
const widest = (texts: string[]) => texts.reduce((max, text) => Math.max(max, widthOf(text)), 0);
const detailOf = ({ kind, shape, totalBytes }: ResourceRow) =>
  `${formatBytes(totalBytes)}, ${shape}${kind === "transient" ? "" : `, ${kind}`}`;

function tenantsOf({ tenants }: Pool): string {
  const names = tenants.slice(0, MAX_NAMED_TENANTS).map(({ name }) => name);
  const rest = tenants.length - names.length;
  return names.join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

export function renderFrameSvg(frame: FrameDescription, themeName: ThemeName = "light"): string {
  return new Chart(frame, themeName).render().text;
}

class Chart {
  readonly #frame: FrameDescription;
  readonly #theme: (typeof THEMES)[ThemeName];
  readonly #colors: Map<ResourceRow, string>;
  readonly #left: number;
  readonly #column: number;

  constructor(frame: FrameDescription, themeName: ThemeName) {
    const { nodes, resources } = frame;
    this.#frame = frame;
    this.#theme = THEMES[themeName];
    let transients = 0;
    this.#colors = new Map(
      resources.map((row) => [
        row,
        row.kind === "transient"
          ? TRANSIENT_COLORS[transients++ % TRANSIENT_COLORS.length]
          : KIND_COLORS[row.kind],
      ]),
    );
    this.#left = MARGIN + widest(["1000.0 MiB", ...resources.map(({ name }) => name)]) + 12;
    this.#column = Math.min(Math.max(CHART_WIDTH / nodes.length, MIN_COLUMN), MAX_COLUMN);
  }

  #x(time: number): number {
    return this.#left + time * this.#column;
  }

  render(): Markup {
    const frame = this.#frame;
    const { title, nodes, resources, pools } = frame;
    const { page, text, muted } = this.#theme;
    const right = this.#x(nodes.length);
    // Names lean at 45 degrees.
    const namesHeight = widest(nodes.map(({ name }) => name)) * Math.SQRT1_2 + 12;
    const passesTop = MARGIN + 44 + namesHeight;
    const rowsTop = passesTop + ROW + 4;
    const memoryTop = rowsTop + resources.length * ROW + SECTION_GAP;
    const memory = this.#memory(memoryTop);
    const bottom = pools.length > 0 ? memory.bottom : memoryTop - SECTION_GAP;
    const beside = Math.max(
      widest([...resources.map(detailOf), ...pools.map(tenantsOf)]) + 12,
      namesHeight,
    );
    const width = Math.ceil(
      Math.max(right + beside, MARGIN + 1.25 * widest([title, summaryOf(frame)])) + MARGIN,
    );
    const height = Math.ceil(bottom + 2 * MARGIN + 14);
    const names = nodes.map(
      ({ name }, time) =>
        markup`<text transform="translate(${this.#x(time + 0.5)} ${passesTop - 6}) rotate(-45)">${name}</text>`,
    );
    return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="${FONT}" font-size="${TEXT_SIZE}" fill="${text}">
<title>${title}</title>
<rect width="${width}" height="${height}" fill="${page}"/>
<text x="${MARGIN}" y="${MARGIN + 10}" font-size="14" font-weight="700">${title}</text>
<text x="${MARGIN}" y="${MARGIN + 30}" fill="${muted}">${summaryOf(frame)}</text>
${names}
${this.#label("pass", passesTop, ROW, muted)}
${this.#passes(passesTop, memoryTop - SECTION_GAP)}
${resources.map((row, i) => this.#lifetime(row, rowsTop + i * ROW))}
${pools.length > 0 && markup`<text x="${this.#left}" y="${memoryTop - 10}" font-weight="700">Pooled memory</text>`}
${memory.parts}
${this.#mark(this.#left + 5, height - MARGIN - 4, true, muted)}<text x="${this.#left + 16}" y="${height - MARGIN}" fill="${muted}">writes</text>
${this.#mark(this.#left + 85, height - MARGIN - 4, false, muted)}<text x="${this.#left + 96}" y="${height - MARGIN}" fill="${muted}">reads</text>
</svg>
`;
  }

  /** Text in the left margin, centred on a row. */
  #label(text: string, top: number, height: number, color = this.#theme.text): Markup {
    return markup`<text x="${this.#left - 10}" y="${top + height / 2 + 4}" text-anchor="end" fill="${color}">${text}</text>`;
  }

  /** A band for each run of nodes in one pass. */
  #passes(top: number, bottom: number): Markup[] {
    const { nodes } = this.#frame;
    const { card, muted } = this.#theme;
    const starts = [...nodes.keys()].filter(
      (time) => nodes[time].pass === null || nodes[time].pass !== nodes[time - 1]?.pass,
    );
    return starts.map((start, i) => {
      const [left, right] = [this.#x(start) + 1, this.#x(starts[i + 1] ?? nodes.length) - 1];
      return markup`<rect x="${left}" y="${top}" width="${right - left}" height="${bottom - top + 2}" rx="4" fill="${card}" stroke="${muted}" stroke-opacity="0.2"/>
<text x="${(left + right) / 2}" y="${top + 15}" text-anchor="middle" fill="${muted}">${nodes[start].pass ?? "-"}</text>`;
    });
  }

  #mark(x: number, y: number, isWrite: boolean, color: string): Markup {
    return markup`<circle cx="${x}" cy="${y}" r="4" fill="${isWrite ? color : this.#theme.card}" stroke="${color}" stroke-width="2"/>`;
  }

  #lifetime(row: ResourceRow, top: number): Markup {
    const count = this.#frame.nodes.length;
    const color = this.#colors.get(row) ?? "";
    // What is not transient is alive throughout.
    const [left, right] =
      row.kind === "transient" ? [row.lifetime[0], row.lifetime[1] + 1] : [0, count];
    const marks = [...row.accesses].map(([time, access]) =>
      this.#mark(this.#x(time + 0.5), top + ROW / 2, access === "write", color),
    );
    return markup`${this.#label(row.name, top, ROW)}
<rect x="${this.#x(left) + 3}" y="${top + 3}" width="${(right - left) * this.#column - 6}" height="${ROW - 6}" rx="8" fill="${color}" fill-opacity="0.25"/>
${marks}
<text x="${this.#x(count) + 10}" y="${top + ROW / 2 + 4}" fill="${this.#theme.muted}">${detailOf(row)}</text>`;
  }

  #memory(start: number): { parts: Markup[]; bottom: number } {
    const { pools, nodes, bytes } = this.#frame;
    const { card, muted } = this.#theme;
    let top = start;
    const parts = pools.map((pool) => {
      const height = Math.max((MEMORY_HEIGHT * pool.bytes) / (bytes.aliased || 1), MIN_POOL_HEIGHT);
      const tenants = pool.tenants.map((row) => {
        const scale = height / (pool.bytes || 1);
        const [x, y] = [this.#x(row.lifetime[0]) + 1, top + (row.placement?.offset ?? 0) * scale];
        const [across, down] = [
          this.#x(row.lifetime[1] + 1) - 1 - x,
          Math.max(row.bytes * scale, 2),
        ];
        const color = this.#colors.get(row) ?? "";
        const fits = widthOf(row.name) < across - 4 && down >= MIN_POOL_HEIGHT - 3;
        return markup`<rect x="${x}" y="${y}" width="${across}" height="${down}" rx="3" fill="${color}" fill-opacity="0.35" stroke="${color}"><title>${row.name}: ${detailOf(row)}</title></rect>
${fits && markup`<text x="${x + across / 2}" y="${y + down / 2 + 4}" text-anchor="middle">${row.name}</text>`}`;
      });
      const part = markup`${this.#label(formatBytes(pool.bytes), top, height, muted)}
<rect x="${this.#left}" y="${top}" width="${nodes.length * this.#column}" height="${height}" rx="3" fill="${card}" stroke="${muted}" stroke-opacity="0.2"/>
${tenants}
<text x="${this.#x(nodes.length) + 10}" y="${top + height / 2 + 4}" fill="${muted}">${tenantsOf(pool)}</text>`;
      top += height + 4;
      return part;
    });
    return { parts, bottom: top };
  }
}
