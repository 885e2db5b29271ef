// What the HLSL editor and the WGSL viewer share.

import { defaultKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { searchKeymap } from "@codemirror/search";
import type { Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const colors = HighlightStyle.define([
  { tag: tags.comment, color: "#7f8fa6" },
  { tag: tags.keyword, color: "#c79bff" },
  { tag: tags.typeName, color: "#5fd4c4" },
  { tag: tags.standard(tags.variableName), color: "#82b6ff" },
  { tag: [tags.number, tags.atom], color: "#ffab7a" },
  { tag: tags.string, color: "#a8dc8a" },
  { tag: tags.meta, color: "#f2cf72" },
  { tag: tags.operator, color: "#9eabbd" },
]);

const theme = EditorView.theme(
  {
    "&": { height: "100%", color: "#d5dde9", fontSize: "12.5px" },
    "&.cm-focused": { outline: "1px solid #6ea8ff66" },
    ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.55" },
    ".cm-content": { padding: "10px 0", caretColor: "var(--text)" },
    ".cm-gutters": { background: "var(--card)", color: "#64748b", border: "none" },
    ".cm-lineNumbers .cm-gutterElement": { padding: "0 8px 0 14px" },
    ".cm-activeLine": { background: "#ffffff08" },
    ".cm-tooltip, .cm-panels": { background: "var(--raised)", border: "1px solid var(--line)" },
    ".cm-diagnostic": { maxWidth: "70ch" },
  },
  { dark: true },
);

export function codeView(label: string): Extension {
  return [
    theme,
    syntaxHighlighting(colors),
    lineNumbers(),
    EditorView.lineWrapping,
    bracketMatching(),
    keymap.of([...defaultKeymap, ...searchKeymap]),
    EditorView.contentAttributes.of({ "aria-label": label }),
  ];
}
