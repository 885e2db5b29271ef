// A graph as SVG, laid out by dagre. It has no styles, scripts or ids, so any page can inline it.

import { Graph, layout } from "@dagrejs/dagre";
import { displayWidth } from "../source/render.ts";
import { type Arrow, type Box, type Description, LAUNCH_COLORS, subtitle } from "./describe.ts";
import { type Markup, markup } from "./markup.ts";

export const THEMES = {
  light: { page: "#f8fafc", card: "#ffffff", text: "#0f172a", muted: "#526075", arrow: "#8794a7" },
  dark: { page: "#0f141c", card: "#19212d", text: "#e8edf4", muted: "#9eabbd", arrow: "#64748b" },
};
export type ThemeName = keyof typeof THEMES;
type Theme = (typeof THEMES)[ThemeName];

export const FONT = "ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
/** The width of a character of a monospaced font, as a part of its size. */
export const ADVANCE = 0.61;
const [TITLE_SIZE, TEXT_SIZE, LINE_HEIGHT] = [14, 11.5, 17];
const [PADDING, HEADER_HEIGHT, FOOTER_HEIGHT, RADIUS] = [12, 46, 27, 8];
const [LOOP_WIDTH, ARROWHEAD, MARGIN] = [30, 8, 20];

interface Point {
  x: number;
  y: number;
}

interface Rect extends Point {
  width: number;
  height: number;
}

export function renderSvg({ boxes, arrows }: Description, themeName: ThemeName = "light"): string {
  const theme = THEMES[themeName];
  const links = arrows.filter(({ from, to }) => from !== to);
  const loops = new Map(arrows.filter(({ from, to }) => from === to).map((a) => [a.from, a]));
  const sizes = boxes.map(measure);

  const graph = new Graph({ multigraph: true });
  graph.setGraph({ nodesep: 28, ranksep: 52, edgesep: 14, marginx: MARGIN, marginy: MARGIN });
  for (const [index, { width, height }] of sizes.entries()) {
    const loop = loops.get(index);
    // Room for the loop on both sides keeps the box in the middle of its place.
    const room = loop ? 2 * (LOOP_WIDTH + labelWidth(loop) / 2) : 0;
    graph.setNode(String(index), { width: width + room, height });
  }
  for (const [index, arrow] of links.entries()) {
    const label = { width: labelWidth(arrow), height: LINE_HEIGHT, labelpos: "c" };
    graph.setEdge(String(arrow.from), String(arrow.to), label, String(index));
  }
  const constraints = boxes.flatMap(({ next }, index) =>
    next === undefined ? [] : { left: String(index), right: String(next) },
  );
  if (boxes.length > 0) layout(graph, { constraints });

  const rects = sizes.map(({ width, height }, index): Rect => {
    const { x, y } = graph.node(String(index));
    return { x: x - width / 2, y: y - height / 2, width, height };
  });
  const routes = links.map((arrow, index) => {
    const { points, x, y } = graph.edge(String(arrow.from), String(arrow.to), String(index));
    return { arrow, label: { x, y }, points: route(rects[arrow.from], points, rects[arrow.to]) };
  });
  const { width = 2 * MARGIN, height = 2 * MARGIN } = graph.graph();
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="Work graph" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="${FONT}" font-size="${TEXT_SIZE}">
<rect width="100%" height="100%" rx="${RADIUS}" fill="${theme.page}"/>
${routes.map(({ arrow, points }) => drawLink(arrow, points, theme))}
${routes.map(({ arrow, label }) => drawLabel(arrow, label, theme))}
${[...loops].map(([index, arrow]) => drawLoop(arrow, rects[index], theme))}
${boxes.map((box, index) => drawBox(box, rects[index], theme))}
</svg>
`.text;
}

function textWidth(text: string, size = TEXT_SIZE): number {
  return displayWidth(text) * size * ADVANCE;
}

function labelWidth({ label }: Arrow): number {
  return textWidth(label) + PADDING;
}

function measure(box: Box): { width: number; height: number } {
  const lines = [subtitle(box), ...box.details, box.counts ?? ""].map((line) => textWidth(line));
  const width = Math.max(120, textWidth(box.title, TITLE_SIZE), ...lines);
  const body = box.details.length * LINE_HEIGHT + PADDING;
  return {
    width: Math.ceil(width) + 2 * PADDING,
    height: HEADER_HEIGHT + body + (box.counts ? FOOTER_HEIGHT : 0),
  };
}

/** Dagre aims at the centres of boxes. This leaves by the lower edge, and enters by the upper. */
function route(from: Rect, points: Point[], to: Rect): Point[] {
  const between = points.slice(1, -1);
  const port = ({ x, width }: Rect, toward: Point) => {
    const pull = (toward.x - x - width / 2) / 4;
    return x + width / 2 + (width / 2 - PADDING) * Math.tanh(pull / (width / 2));
  };
  return [
    { x: port(from, between[0]), y: from.y + from.height },
    ...between,
    { x: port(to, between[between.length - 1]), y: to.y - ARROWHEAD },
  ];
}

function drawLink({ kind }: Arrow, points: Point[], theme: Theme): Markup {
  const [start, ...rest] = points;
  const curves = rest.map(({ x, y }, index) => {
    const middle = (points[index].y + y) / 2;
    return markup`C${points[index].x} ${middle} ${x} ${middle} ${x} ${y}`.text;
  });
  const end = points[points.length - 1];
  const dashes = kind === "shared-input" && markup` stroke-dasharray="5 4"`;
  return markup`<path d="M${start.x} ${start.y}${curves.join("")}" fill="none" stroke="${theme.arrow}" stroke-width="1.5"${dashes}/>
<path d="M${end.x - 4.5} ${end.y}h9l-4.5 ${ARROWHEAD}z" fill="${theme.arrow}"/>`;
}

function drawLoop(arrow: Arrow, { x, y, width, height }: Rect, theme: Theme): Markup {
  const [right, middle, radius] = [x + width, y + height / 2, 22];
  const straight = LOOP_WIDTH - radius;
  return markup`<path d="M${right} ${middle + radius}h${straight}a${radius} ${radius} 0 0 0 0 ${-2 * radius}" fill="none" stroke="${theme.arrow}" stroke-width="1.5"/>
<path d="M${right} ${middle - radius}l${ARROWHEAD} -4.5v9z" fill="${theme.arrow}"/>
${drawLabel(arrow, { x: right + Math.max(LOOP_WIDTH, labelWidth(arrow) / 2 + 4), y: middle }, theme)}`;
}

function drawLabel(arrow: Arrow, { x, y }: Point, theme: Theme): Markup {
  const width = labelWidth(arrow);
  return markup`<rect x="${x - width / 2}" y="${y - LINE_HEIGHT / 2}" width="${width}" height="${LINE_HEIGHT}" rx="${RADIUS}" fill="${theme.page}"/>
<text x="${x}" y="${y + 4}" text-anchor="middle" fill="${theme.muted}">${arrow.label}</text>`;
}

function drawBox(box: Box, { x, y, width, height }: Rect, theme: Theme): Markup {
  const color = LAUNCH_COLORS[box.launch].line;
  const corner = `a${RADIUS} ${RADIUS} 0 0 1 ${RADIUS}`;
  const header = `M0 ${HEADER_HEIGHT}V${RADIUS}${corner} -${RADIUS}H${width - RADIUS}${corner} ${RADIUS}V${HEADER_HEIGHT}z`;
  const details = box.details.map(
    (line, index) =>
      markup`<text x="${PADDING}" y="${HEADER_HEIGHT + 2 + (index + 1) * LINE_HEIGHT}" fill="${theme.muted}">${line}</text>`,
  );
  const footer =
    box.counts &&
    markup`<path d="M0 ${height - FOOTER_HEIGHT}h${width}" stroke="${color}" stroke-opacity="0.3"/>
<text x="${PADDING}" y="${height - 9.5}" font-weight="bold" fill="${theme.text}">${box.counts}</text>`;
  return markup`<g transform="translate(${x} ${y})">
<rect width="${width}" height="${height}" rx="${RADIUS}" fill="${theme.card}" stroke="${color}" stroke-width="${box.isEntry ? 2.5 : 1.2}"/>
<path d="${header}" fill="${color}" fill-opacity="0.13"/>
<text x="${PADDING}" y="21" font-size="${TITLE_SIZE}" font-weight="bold" fill="${theme.text}">${box.title}</text>
<text x="${PADDING}" y="37" fill="${color}">${subtitle(box)}</text>
${details}
${footer}
</g>`;
}
