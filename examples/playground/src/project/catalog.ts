// The projects that come with the page: each .hlsl file in examples/gallery and examples/course. Its
// first line is `// Title: topic`. In the course, the paragraphs of comment after it are the lesson.

export interface Example {
  /** Names the example in the page's address. */
  id: string;
  file: string;
  title: string;
  topic: string;
  /** The text above the editor, by paragraph. */
  lesson?: string[];
}

const sources = import.meta.glob<string>("../../../{gallery,course}/*.{hlsl,hlsli}", {
  query: "?raw",
  import: "default",
  eager: true,
});

const originals = new Map<string, string>();
export const GALLERY: Example[] = [];
export const COURSE: Example[] = [];

for (const [path, raw] of Object.entries(sources)) {
  const text = raw.replaceAll("\r\n", "\n");
  const file = path.replace(/.*\/(\d+-)?/, "");
  const id = file.replace(/\.hlsl$/, "");
  const [heading = "", title = id, topic = ""] = /^\/\/ (.+?): (.+)\n/.exec(text) ?? [];
  if (path.includes("/course/")) {
    const [comment = ""] = /^(\/\/.*\n)*\n*/.exec(text) ?? [];
    const lesson = comment
      .slice(heading.length)
      .replace(/^\/\/ ?/gm, "")
      .trim()
      .split("\n\n");
    COURSE.push({ id, file, title, topic, lesson });
    originals.set(file, text.slice(comment.length));
  } else {
    if (file.endsWith(".hlsl")) GALLERY.push({ id, file, title, topic });
    originals.set(file, text);
  }
}

export const BLANK: Example = { id: "new", file: "main.hlsl", title: "New", topic: "" };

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

export const INCLUDES: string[] = [...ORIGINALS.keys()].filter((file) => file.endsWith(".hlsli"));
