// Every .hlsl file in examples/gallery is an example. Its first line is `// Title: topic`.

export interface Example {
  /** Names the example in the page's address. */
  id: string;
  file: string;
  title: string;
  topic: string;
}

const sources = import.meta.glob<string>("../../gallery/*.{hlsl,hlsli}", {
  query: "?raw",
  import: "default",
  eager: true,
});

/** The text of each file, by name. */
export const ORIGINALS: ReadonlyMap<string, string> = new Map(
  Object.entries(sources).map(([path, text]) => [
    path.replace(/.*\//, ""),
    text.replaceAll("\r\n", "\n"),
  ]),
);

export const INCLUDES: string[] = [...ORIGINALS.keys()].filter((file) => file.endsWith(".hlsli"));

export const EXAMPLES: Example[] = [...ORIGINALS]
  .filter(([file]) => !INCLUDES.includes(file))
  .map(([file, text]) => {
    const id = file.replace(/\.hlsl$/, "");
    const [, title = id, topic = ""] = /^\/\/ (.+?): (.+)/.exec(text) ?? [];
    return { id, file, title, topic };
  });
