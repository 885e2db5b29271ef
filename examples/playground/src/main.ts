// Joins the parts: an edit is compiled, and what compiles is shown and played.

import { Compiler } from "./compiler.ts";
import { CodePanel } from "./page/code-panel.ts";
import { byId, copyText } from "./page/dom.ts";
import { GraphPanel } from "./page/graph-panel.ts";
import { InputsPanel } from "./page/inputs-panel.ts";
import { showNavigation } from "./page/navigation.ts";
import { PicturePanel } from "./page/picture-panel.ts";
import { showPrints } from "./page/prints.ts";
import { fromError, type Place, type Problem } from "./problem.ts";
import type { Program } from "./program.ts";
import { BLANK, COURSE, GALLERY } from "./project/catalog.ts";
import { decodeLink, encodeLink, LINK_PREFIX } from "./project/link.ts";
import { type Project, SharedProject, StoredProject } from "./project/project.ts";
import { loadAll, onSavedElsewhere, save } from "./project/storage.ts";
import { KEYS, type Settings } from "./settings.ts";
import type { Outcome } from "./worker.ts";

const TYPING_PAUSE_MILLISECONDS = 200;
const UNCHECKED = "unchecked";

let project: Project;
let latest: Outcome | undefined;
/** The last program of this project that compiled. */
let program: Program | undefined;
let hasStopped = false;
/**
 * A stranger's code can hang the GPU. A link opens in checked mode, which stops the endless loops
 * of nodes, so only other shaders need consent. Turning that mode off is consent too.
 */
let needsConsent = false;

const checked = byId("checked", HTMLInputElement);
const compiler = new Compiler(showOutcome);
const code = new CodePanel(() => recompile(TYPING_PAUSE_MILLISECONDS));
const goTo = (place: Place) => code.goTo(place);
const graph = new GraphPanel((isOn) => changeSetting(KEYS.details, isOn ? 1 : undefined));
const inputs = new InputsPanel(changeSetting);
const picture = new PicturePanel(
  {
    onFrame(frame) {
      graph.showFrame(frame);
      showPrints(frame.prints ?? {}, goTo);
      // A graph that failed at one size or with one input may run with another.
      if (hasStopped && latest && frame.program === latest.program) reportCompiled(latest);
    },
    onFailure(failed, error) {
      if (failed !== latest?.program) return;
      hasStopped = true;
      graph.showProgram(failed);
      report("The run stopped. The picture is its last good one.", [
        fromError(error),
        ...latest.problems,
      ]);
    },
  },
  (view) => changeSetting(KEYS.view, view),
);

checked.onchange = () => {
  save(UNCHECKED, checked.checked ? undefined : "true");
  recompile();
};
byId("share", HTMLButtonElement).onclick = share;
onSavedElsewhere(() => {
  if (!project.refresh()) return;
  code.refresh();
  recompile(TYPING_PAUSE_MILLISECONDS);
});
addEventListener("hashchange", openAddress);
openAddress();

async function openAddress(): Promise<void> {
  const { hash } = location;
  const isLink = hash.startsWith(LINK_PREFIX);
  const shared = isLink ? await decodeLink(hash) : undefined;
  if (hash !== location.hash) return;
  const example = [...GALLERY, ...COURSE, BLANK].find(({ id }) => hash === `#${id}`) ?? GALLERY[0];
  project = shared ? new SharedProject(shared, hash) : new StoredProject(example);
  needsConsent = shared !== undefined;
  checked.checked = needsConsent || !loadAll().has(UNCHECKED);
  showNavigation(shared ? undefined : example);
  code.open(project);
  picture.clear();
  latest = undefined;
  showProgram(undefined);
  report("Compiling…", [], "");
  recompile();
  if (isLink && !shared) alert("This link is damaged or cut short, so the page shows an example.");
}

function recompile(delay = 0): void {
  const { main: file, files, settings } = project;
  compiler.request(
    { file, files, checked: checked.checked, entry: settings[KEYS.entry]?.toString() },
    delay,
  );
}

function changeSetting(key: string, value: Settings[string] | undefined): void {
  project.set(key, value);
  if (key === KEYS.entry && program?.kind === "compute") {
    recompile();
    return;
  }
  // Only these decide which controls there are.
  if (key === KEYS.entry || key.startsWith(KEYS.count(""))) inputs.show(program, project.settings);
  play();
}

function showOutcome(outcome: Outcome): void {
  latest = outcome;
  hasStopped = false;
  if (outcome.program) {
    reportCompiled(outcome);
    showProgram(outcome.program);
    play();
  } else {
    report(
      program ? "Not compiled. What is shown is the last good version." : "Not compiled.",
      outcome.problems,
    );
  }
}

function showProgram(shown: Program | undefined): void {
  program = shown;
  code.showKernels(shown);
  showPrints({}, goTo);
  graph.setDetails(Boolean(project.settings[KEYS.details]));
  graph.showProgram(shown);
  inputs.show(shown, project.settings);
}

function play(): void {
  if (!program) return;
  const isAllChecked = program.kind === "graph" && program.module.pixelShaders.length === 0;
  if (!needsConsent || isAllChecked) {
    picture.load({ program, settings: project.settings });
    return;
  }
  const onclick = () => {
    needsConsent = false;
    picture.clear();
    play();
  };
  picture.clear();
  picture.showNotice(
    "This code came in a link\nA shader that never ends can stall your GPU. Read it, and then run it.",
    { label: "Run", onclick },
  );
}

async function share(): Promise<void> {
  const hash = await encodeLink({ files: [...project.files], settings: project.settings });
  const field = byId("link", HTMLInputElement);
  const copy = byId("copy-link", HTMLButtonElement);
  field.value = new URL(hash, location.href).href;
  copy.onclick = () => copyText(copy, field.value);
  byId("sharing", HTMLDialogElement).showModal();
  field.select();
}

function reportCompiled({ milliseconds, problems }: Outcome): void {
  hasStopped = false;
  report(`Compiled in ${Math.round(milliseconds)} ms`, problems);
}

function report(text: string, problems: Problem[], quietTone = "good"): void {
  const hasError = problems.some(({ severity }) => severity === "error");
  const className = hasError ? "error" : problems.length > 0 ? "warning" : quietTone;
  Object.assign(byId("status", HTMLElement), { textContent: text, className });
  code.showProblems(problems);
}
