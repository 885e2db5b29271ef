// The projects that come with the page: each .hlsl file in examples/gallery and examples/course, and
// the frame in examples/frame. A main file's
// first line is `// Title: topic`. In the course, the paragraphs of comment after it are the lesson.

import { KEYS, type Settings } from "../settings.ts";

export interface Example {
  /** Names the example in the page's address. */
  id: string;
  file: string;
  title: string;
  topic: string;
  /** The other files of its project. */
  companions: string[];
  settings?: Settings;
  /** The text above the editor, by paragraph. */
  lesson?: string[];
}

const sources = import.meta.glob<string>("../../../{gallery,course,frame}/*.{hlsl,hlsli,rpsl}", {
  query: "?raw",
  import: "default",
  eager: true,
});

const fileOf = (path: string) => path.replace(/.*\/(\d+-)?/, "");
const filesLike = (pattern: RegExp) =>
  Object.keys(sources)
    .filter((path) => pattern.test(path))
    .map(fileOf);
const INCLUDES = filesLike(/\.hlsli$/);
/** The blending that examples/frame/main.js gives. */
const FRAME_SETTINGS = { [KEYS.adds("Sparks")]: 1, [KEYS.adds("Glow")]: 1 };

const originals = new Map<string, string>();
export const GALLERY: Example[] = [];
export const COURSE: Example[] = [];
const frames: Example[] = [];

for (const [path, raw] of Object.entries(sources)) {
  const text = raw.replaceAll("\r\n", "\n");
  const file = fileOf(path);
  const id = file.replace(/\.\w+$/, "");
  const [heading = "", title = id, topic = ""] = /^\/\/ (.+?): (.+)\n/.exec(text) ?? [];
  if (path.includes("/course/")) {
    const [comment = ""] = /^(\/\/.*\n)*\n*/.exec(text) ?? [];
    const lesson = comment
      .slice(heading.length)
      .replace(/^\/\/ ?/gm, "")
      .trim()
      .split("\n\n");
    COURSE.push({ id, file, title, topic, companions: INCLUDES, lesson });
    originals.set(file, text.slice(comment.length));
  } else {
    if (/gallery.*\.hlsl$/.test(path))
      GALLERY.push({ id, file, title, topic, companions: INCLUDES });
    if (file.endsWith(".rpsl"))
      frames.push({
        id,
        file,
        title,
        topic,
        companions: filesLike(/frame.*\.hlsl$/),
        settings: FRAME_SETTINGS,
      });
    originals.set(file, text);
  }
}

GALLERY.push(...frames);

export const BLANK: Example = {
  id: "new",
  file: "main.hlsl",
  title: "New",
  topic: "",
  companions: INCLUDES,
};

originals.set(
  BLANK.file,
  `// Write or paste a work graph or a compute shader, or drop files on this page.
// Each resource gets a default, and a float constant named Time follows the clock.

RWTexture2D<float4> Picture;
cbuffer Frame { float Time; };

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeDispatchGrid(32, 32, 1)] [NumThreads(8, 8, 1)]
void Main(uint2 pixel : SV_DispatchThreadID) {
    Picture[pixel] = float4(pixel / 256.0, 0.6 + 0.4 * sin(Time), 1);
}
`,
);

/** The text of each file, by name. */
export const ORIGINALS: ReadonlyMap<string, string> = originals;
