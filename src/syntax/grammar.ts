// Runs wasm/grammar.js on tree-sitter.

import { Language, Parser, type Tree } from "web-tree-sitter";
import { printTerminals, type Terminal } from "./terminals.ts";
import { copyTree, type SyntaxNode } from "./tree.ts";

/** Where the terminals stop being the start of any program. */
export interface Failure {
  /** The first terminal that does not fit; their count, if they end too soon. */
  index: number;
  /** Terminals that might. It can hold too many: the tables do not know which bracket is open. */
  acceptable: Set<string>;
}

const PARSE_STEP = /^process .*state:(\d+), row:0, col:(\d+)/;

export class Grammar {
  readonly #language: Language;
  readonly #parser = new Parser();

  static async load(): Promise<Grammar> {
    await Parser.init();
    return new Grammar(
      await Language.load(new URL("../../wasm/tree-sitter-hlsl.wasm", import.meta.url)),
    );
  }

  constructor(language: Language) {
    this.#language = language;
    this.#parser.setLanguage(language);
  }

  /** The tree of at least one terminal, or `undefined` if there is a syntax error. */
  parse(terminals: Terminal[]): SyntaxNode | undefined {
    const { text, indexAt } = printTerminals(terminals);
    return this.#run(text, (tree) => copyTree(tree, terminals, indexAt));
  }

  /**
   * A tree shows what error recovery skipped, but not where the parse failed. Only the log does,
   * and logging is slow, so it is turned on for terminals that are known to fail.
   */
  findFailure(terminals: Terminal[]): Failure | undefined {
    const { text, indexAt } = printTerminals(terminals);
    if (this.#run(text, () => true)) return undefined;
    let [index, state, hasFailed] = [0, 0, false];
    this.#parser.setLogger((message) => {
      hasFailed ||= message.startsWith("detect_error");
      const step = hasFailed ? null : PARSE_STEP.exec(message);
      if (!step) return;
      // The column is in bytes of UTF-16. Where only `=` fits, the lexer takes half of `==`.
      const end = Number(step[2]) / 2;
      if (end > 0 && end < text.length && text[end] !== " ") return;
      [index, state] = [end === 0 ? 0 : indexAt[end] + 1, Number(step[1])];
    });
    try {
      this.#run(
        text,
        () => true,
        () => hasFailed,
      );
    } finally {
      this.#parser.setLogger(null);
    }
    const lookahead = this.#language.lookaheadIterator(state);
    const acceptable = new Set(lookahead ?? []);
    lookahead?.delete();
    return { index, acceptable };
  }

  /** Gives up once tree-sitter starts to skip input, which can take more than linear time. */
  #run<T>(text: string, read: (tree: Tree) => T, shouldStop = () => false): T | undefined {
    const tree = this.#parser.parse(text, null, {
      progressCallback: ({ hasError }) => hasError || shouldStop(),
    });
    try {
      return tree && !tree.rootNode.hasError ? read(tree) : undefined;
    } finally {
      tree?.delete();
      this.#parser.reset();
    }
  }
}
