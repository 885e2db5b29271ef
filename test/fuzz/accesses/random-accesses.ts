// Random programs that are hard on the optimiser: a few variables and small buffers, so that equal
// indices, repeated tests and accesses out of range are common. Each part has its text and its meaning.

export const LENGTHS = { Words: 5, Pairs: 3, Bytes: 6 };

export const DECLARATIONS = `
  struct Pair { uint x, y; };
  RWStructuredBuffer<uint> Words;
  RWStructuredBuffer<Pair> Pairs;
  RWByteAddressBuffer Bytes;
  groupshared uint tile[4];
  static uint total;`;

/** Memory by name, and variables in `scalars`. */
export type State = Record<"Words" | "Pairs" | "Bytes" | "tile", number[]> & {
  scalars: Record<string, number>;
};

type Jump = "break" | "continue" | "return" | undefined;

interface Part<Result> {
  text: string;
  run(state: State): Result;
}

/** `at` gives an array and a key, or null if the place is out of range. */
interface Place {
  text: string;
  at(state: State): [Record<string, number> | number[], string | number] | null;
}

const OPERATORS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": Math.imul,
  "&": (a, b) => a & b,
  "^": (a, b) => a ^ b,
  ">>": (a, b) => a >>> b,
  "%": (a, b) => (b === 0 ? -1 : a % b),
};

const COMPARISONS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
};

const scalar = (name: string): Place => ({ text: name, at: ({ scalars }) => [scalars, name] });

function load({ text, at }: Place): Part<number> {
  return {
    text,
    run(state) {
      const found = at(state);
      return found ? found[0][found[1]] : 0;
    },
  };
}

function store({ at }: Place, state: State, value: number): void {
  const found = at(state);
  if (found) found[0][found[1]] = value >>> 0;
}

function action(text: string, act: (state: State) => void): Part<Jump> {
  return { text, run: (state) => void act(state) };
}

/** Builds a program from a list of choices. Once they run out, it takes the simplest of everything. */
export class Generator {
  /** The definitions of the functions that the program calls. */
  readonly functions: string[] = [];
  readonly #choices: Iterator<number>;
  readonly #prefix: string;
  #count = 0;
  #constants: string[] = [];
  /** Expressions to repeat, which mention only what is in scope. */
  #earlier: Part<number>[] = [];
  #isInLoop = false;

  /** `prefix` starts the name of each function. */
  constructor(choices: number[], prefix: string) {
    this.#choices = choices.values();
    this.#prefix = prefix;
  }

  #below(count: number): number {
    return (this.#choices.next().value ?? 0) % count;
  }

  #among<T>(items: T[]): T {
    return items[this.#below(items.length)];
  }

  #place(depth: number): Place {
    const kind = depth > 0 ? this.#below(7) : 0;
    if (kind < 3) return scalar(this.#among(["a", "b", "c", "total"]));
    const index = this.#value(depth - 1);
    const element = (name: "Words" | "Pairs", stride: number, offset: number): Place["at"] => {
      return (state) => {
        const i = index.run(state);
        return i < LENGTHS[name] ? [state[name], i * stride + offset] : null;
      };
    };
    if (kind < 5) return { text: `Words[${index.text}]`, at: element("Words", 1, 0) };
    if (kind === 5)
      return { text: `tile[${index.text} & 3]`, at: (state) => [state.tile, index.run(state) & 3] };
    const field = this.#below(2);
    return { text: `Pairs[${index.text}].${"xy"[field]}`, at: element("Pairs", 2, field) };
  }

  #value(depth: number): Part<number> {
    const kind = this.#below(depth > 0 ? 10 : 5);
    if (kind === 0) {
      const number = this.#among([0, 1, 2, 3, 4, 5, 7, 0xffffffff]);
      return { text: `${number}u`, run: () => number };
    }
    if (kind === 1 && this.#constants.length > 0) return load(scalar(this.#among(this.#constants)));
    if (kind === 2 && this.#earlier.length > 0) return this.#among(this.#earlier.slice(-4));
    if (kind < 5) return load(this.#place(0));
    const value = kind < 7 ? load(this.#place(depth)) : this.#operation(depth);
    this.#earlier.push(value);
    return value;
  }

  #operation(depth: number): Part<number> {
    const [left, right] = [this.#value(depth - 1), this.#value(depth - 1)];
    const [operator, apply] = this.#among([...Object.entries(OPERATORS), ["min", Math.min]]);
    const operands = [left.text, right.text];
    return {
      text: operator === "min" ? `min(${operands})` : `(${operands.join(` ${operator} `)})`,
      run: (state) => apply(left.run(state), right.run(state)) >>> 0,
    };
  }

  #condition(): Part<boolean> {
    const [left, right] = [this.#value(1), this.#value(this.#below(2))];
    const [operator, compare] = this.#among(Object.entries(COMPARISONS));
    const first = {
      text: `${left.text} ${operator} ${right.text}`,
      run: (state) => compare(left.run(state), right.run(state)),
    };
    const join = this.#among(["", "", "", "&&", "||"]);
    if (!join) return first;
    const second = this.#condition();
    return {
      text: `(${first.text}) ${join} (${second.text})`,
      run: (state) => (first.run(state) === (join === "&&") ? second.run(state) : join === "||"),
    };
  }

  /** `counter` is in scope within the block. */
  block(depth: number, length: number, counter?: string): Part<Jump> {
    const outer = [this.#constants, this.#earlier] as const;
    this.#constants = [...this.#constants, ...(counter ? [counter] : [])];
    this.#earlier = [...this.#earlier];
    const statements = Array.from({ length }, () => this.#statement(depth));
    [this.#constants, this.#earlier] = outer;
    return {
      text: `{\n${statements.map(({ text }) => text).join("\n")}\n}`,
      run(state) {
        let jump: Jump;
        for (const statement of statements) jump ??= statement.run(state);
        return jump;
      },
    };
  }

  #statement(depth: number): Part<Jump> {
    const simple = [this.#assignment, this.#assignment, this.#constant, this.#wholeAccess];
    const compound = [this.#branch, this.#branch, this.#loop, this.#call, this.#exit];
    return this.#among(depth > 0 ? [...simple, ...simple, ...compound] : simple).call(this, depth);
  }

  #assignment(): Part<Jump> {
    const [place, value] = [this.#place(2), this.#value(2)];
    const adds = this.#below(2);
    return action(`${place.text} ${adds ? "+=" : "="} ${value.text};`, (state) =>
      store(place, state, value.run(state) + adds * load(place).run(state)),
    );
  }

  #constant(): Part<Jump> {
    const [name, value] = [`k${this.#count++}`, this.#value(2)];
    this.#constants.push(name);
    return action(`uint ${name} = ${value.text};`, (state) =>
      store(scalar(name), state, value.run(state)),
    );
  }

  /** Changes a whole struct, or two words of which the second may be out of range. */
  #wholeAccess(): Part<Jump> {
    const [index, value] = [this.#value(1), this.#value(1)];
    const name = `k${this.#count++}`;
    const isPair = this.#below(2) === 0;
    const offset = `4 * (${index.text} & 7)`;
    const text = isPair
      ? `Pair ${name} = Pairs[${index.text}]; ${name}.y += ${name}.x + ${value.text}; Pairs[${index.text}] = ${name};`
      : `uint2 ${name} = Bytes.Load2(${offset}); ${name}.y += ${name}.x + ${value.text}; Bytes.Store2(${offset}, ${name});`;
    return action(text, (state) => {
      const [words, i] = [isPair ? state.Pairs : state.Bytes, index.run(state)];
      const at = isPair ? 2 * i : i & 7;
      if (at + 1 < words.length)
        words[at + 1] = (words[at + 1] + words[at] + value.run(state)) >>> 0;
    });
  }

  #branch(depth: number): Part<Jump> {
    const condition = this.#condition();
    const [accept, reject] = [1 + this.#below(3), this.#below(2)].map((length) =>
      this.block(depth - 1, length),
    );
    return {
      text: `if (${condition.text}) ${accept.text} else ${reject.text}`,
      run: (state) => (condition.run(state) ? accept : reject).run(state),
    };
  }

  #exit(): Part<Jump> {
    const condition = this.#condition();
    const jump = this.#isInLoop ? this.#among(["break", "continue", "return"] as const) : "return";
    return {
      text: `if (${condition.text}) ${jump};`,
      run: (state) => (condition.run(state) ? jump : undefined),
    };
  }

  #loop(depth: number): Part<Jump> {
    const name = `i${this.#count++}`;
    const [first, step, end] = [this.#below(3), 1 + this.#below(2), this.#value(1)];
    const wasInLoop = this.#isInLoop;
    this.#isInLoop = true;
    const body = this.block(depth - 1, 1 + this.#below(4), name);
    this.#isInLoop = wasInLoop;
    return {
      text: `for (uint ${name} = ${first}; ${name} < (${end.text} & 7); ${name} += ${step}) ${body.text}`,
      run(state) {
        for (let i = first; i < (end.run(state) & 7); i += step) {
          state.scalars[name] = i;
          const jump = body.run(state);
          if (jump === "return") return jump;
          if (jump === "break") break;
        }
      },
    };
  }

  /** The callee changes the caller's `a`, and its own copies of `b` and `c`. */
  #call(depth: number): Part<Jump> {
    const name = `${this.#prefix}_${this.#count++}`;
    const argument = this.#value(1);
    const outer = [this.#constants, this.#earlier, this.#isInLoop] as const;
    [this.#constants, this.#earlier, this.#isInLoop] = [[], [], false];
    const body = this.block(depth - 1, 1 + this.#below(3));
    [this.#constants, this.#earlier, this.#isInLoop] = outer;
    this.functions.push(`void ${name}(inout uint a, uint b, uint c) ${body.text}`);
    return action(`${name}(a, ${argument.text}, c);`, (state) => {
      const { b, c } = state.scalars;
      state.scalars.b = argument.run(state);
      body.run(state);
      Object.assign(state.scalars, { b, c });
    });
  }
}
