import { extname } from "node:path";
import { InputError, UsageError } from "../node/errors.ts";
import { describeGraph } from "../visualize/describe.ts";
import { renderSvg } from "../visualize/svg.ts";
import { renderDot, renderMermaid, renderText } from "../visualize/text.ts";
import { drawFrame, type FrameFlags } from "./frame.ts";
import { noteExcesses } from "./limits.ts";
import type { Terminal } from "./terminal.ts";
import { type CompilerFlags, Workspace } from "./workspace.ts";

const RENDERERS = { text: renderText, dot: renderDot, mermaid: renderMermaid, svg: renderSvg };
type Format = keyof typeof RENDERERS | "html";

const EXTENSIONS = new Map<string, Format>([
  ["", "text"],
  [".txt", "text"],
  [".dot", "dot"],
  [".gv", "dot"],
  [".mmd", "mermaid"],
  [".mermaid", "mermaid"],
  [".svg", "svg"],
  [".html", "html"],
]);

export interface GraphFlags extends CompilerFlags, FrameFlags {
  format?: Format;
  out?: string;
}

export async function graph(files: string[], flags: GraphFlags, terminal: Terminal): Promise<void> {
  const format = flags.format ?? EXTENSIONS.get(extname(flags.out ?? "").toLowerCase());
  if (!format) {
    throw new UsageError(
      `cannot tell a format from the name '${flags.out}'`,
      "end it in .txt, .dot, .mmd, .svg or .html, or give --format",
    );
  }
  const workspace = new Workspace(terminal.warn);
  const { module, frame, warnings } = await workspace.load(files, flags);
  terminal.diagnose(warnings);
  const output = async (content: string) =>
    flags.out === undefined
      ? terminal.print(content)
      : workspace.write([{ path: flags.out, content }]);
  if (frame) return output(drawFrame(frame, files[0], format, flags, workspace));
  if (format === "html")
    throw new UsageError("only a frame is drawn as HTML", "for a work graph, see 'run --report'");
  if (!module) throw new InputError(`'${files[0]}' holds plain shaders, and no graph to draw`);
  if (module.nodes.length === 0) terminal.warn(`'${files[0]}' has no nodes to draw`);
  if (flags.args || flags.order || !flags.aliasing || flags.keepDeadNodes)
    throw new UsageError("--args, --order, --no-aliasing and --keep-dead-nodes are for a frame");
  noteExcesses({ module, shaders: [] }, terminal);
  return output(RENDERERS[format](describeGraph(module)));
}
