// Joins the parts: an edit is compiled, and what compiles is shown and played.

import { CodePanel } from "./code-panel.ts";
import { Compiler } from "./compiler.ts";
import { byId, element } from "./dom.ts";
import { Drafts } from "./drafts.ts";
import { EXAMPLES } from "./gallery.ts";
import { GraphPanel } from "./graph-panel.ts";
import { startPlayer } from "./picture-panel.ts";
import { fromError, type Problem } from "./problem.ts";
import type { Outcome } from "./worker.ts";

const TYPING_PAUSE_MILLISECONDS = 200;

let [example] = EXAMPLES;
let latest: Outcome | undefined;
let hasStopped = false;

const checked = byId("checked", HTMLInputElement);
const drafts = new Drafts();
const compiler = new Compiler(showOutcome);
const code = new CodePanel(drafts, () => recompile(TYPING_PAUSE_MILLISECONDS));
const graph = new GraphPanel();
const player = startPlayer({
  onFrame(frame) {
    graph.showFrame(frame);
    // A graph that failed at one size or time may run at another.
    if (hasStopped && frame.module === latest?.module) showOutcome(latest);
  },
  onFailure(module, error) {
    if (module !== latest?.module) return;
    hasStopped = true;
    graph.showModule(module);
    report("The graph stopped. The picture is its last good one.", [
      fromError(error),
      ...latest.problems,
    ]);
  },
});

const links = EXAMPLES.map(({ id, title, topic }) =>
  element("a", { href: `#${id}`, title: topic }, title, element("span", {}, topic)),
);
byId("examples", HTMLElement).append(...links);
checked.addEventListener("change", () => recompile());
addEventListener("hashchange", openExample);
openExample();

function openExample(): void {
  example = EXAMPLES.find(({ id }) => location.hash === `#${id}`) ?? EXAMPLES[0];
  for (const [at, link] of links.entries()) link.ariaCurrent = String(EXAMPLES[at] === example);
  code.open(example.file);
  recompile();
}

function recompile(delay = 0): void {
  compiler.request({ file: example.file, files: drafts.files, checked: checked.checked }, delay);
}

async function showOutcome(outcome: Outcome): Promise<void> {
  latest = outcome;
  hasStopped = false;
  const { module, problems, milliseconds } = outcome;
  if (!module) return report("Not compiled. What is shown is the last good graph.", problems);
  report(`Compiled in ${Math.round(milliseconds)} ms`, problems);
  code.showKernels(module);
  const started = await player;
  if (started) started.load(module);
  else graph.showModule(module);
}

function report(text: string, problems: Problem[]): void {
  const hasError = problems.some(({ severity }) => severity === "error");
  const className = hasError ? "error" : problems.length > 0 ? "warning" : "good";
  Object.assign(byId("status", HTMLElement), { textContent: text, className });
  code.showProblems(problems);
}
