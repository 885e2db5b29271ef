import { describe, expect, test } from "vitest";
import { changesOf, meshNode, UNCHANGED } from "./support.ts";

const checked = (pass, source) => changesOf(pass, source, { checked: true });
const strict = (pass, source) => changesOf(pass, source, { checked: "strict" });

describe("limitLoops", () => {
  test("counts a loop's iterations, and leaves it at the limit", async () => {
    expect(
      await checked("limitLoops", "void F(uint t) { while (t != 1) t = Out[t]; Out[0] = t; }"),
    ).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      +   uint start = iterations;
          loop while (t != 1u) {
      +     iterations = (iterations + 1u);
      +     if ((iterations % 1024u) < 1u) {
      +       if (wgsl.atomicLoad(&pool.counters[4u]) == 2u) {
      +         isStopping = 1u;
      +       }
      +     }
      +     if ((iterations - start) > 4194304u) {
      +       if (fault[0u] == 0u) {
      +         fault = uint3(1u, 0u, 4194304u);
      +       }
      +       isStopping = 1u;
      +     }
      +     if (isStopping != 0u) {
      +       break;
      +     }
            t = Out[t];
          }
          Out[0u] = t;
        }
      "
    `);
  });

  test("leaves code without loops", async () => {
    expect(await checked("limitLoops", "void F(uint t) { if (t > 1) Out[0] = t; }")).toBe(
      UNCHANGED,
    );
  });
});

describe("checkAccesses", () => {
  test("tests an index under the condition that guards it", async () => {
    const source = "void F(uint t) { uint2 pair = t; Out[0] = select(t < 9, pair[t], 0); }";
    expect(await checked("checkAccesses", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          uint2 pair = splat<uint2>(t);
      +   if (t < 9u) {
      +     if (t >= 2u) {
      +       if (fault[0u] == 0u) {
      +         fault = uint3(1u, t, 2u);
      +       }
      +     }
      +   }
          Out[0u] = select<uint>((t < 9u), pair[t], 0u);
        }
      "
    `);
  });

  test("leaves a constant index that is in range", async () => {
    const source = "void F(uint t) { uint2 pair = t; Out[0] = pair[1]; }";
    expect(await checked("checkAccesses", source)).toBe(UNCHANGED);
  });
});

describe("splitCounterMethods", () => {
  test("makes a count, a test and a store of Append", async () => {
    const source = "AppendStructuredBuffer<uint> List; void F(uint t) { List.Append(t); }";
    expect(await strict("splitCounterMethods", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Append(List, t);
      +   uint position = IncrementCounter(List);
      +   uint size;
      +   uint size;
      +   GetDimensions(List, size, size);
      +   if (position >= size) {
      +     if (fault[0u] == 0u) {
      +       fault = uint3(1u, position, size);
      +     }
      +   }
      +   List[position] = t;
        }
      "
    `);
  });

  test("leaves IncrementCounter", async () => {
    const source = "void F(uint t) { Out[Out.IncrementCounter()] = t; }";
    expect(await strict("splitCounterMethods", source)).toBe(UNCHANGED);
  });
});

describe("checkMesh", () => {
  test("tests the counts against the arrays", async () => {
    expect(
      await checked("checkMesh", meshNode("SetMeshOutputCounts(Out[0], 1);")),
    ).toMatchInlineSnapshot(`
      "
      +   vertexCount = Out[0u];
      +   if (vertexCount > 3u) {
      +     if (fault[0u] == 0u) {
      +       fault = uint3(1u, vertexCount, 3u);
      +     }
      +   }
      +   primitiveCount = 1u;
      +   if (primitiveCount > 1u) {
      +     if (fault[0u] == 0u) {
      +       fault = uint3(2u, primitiveCount, 1u);
      +     }
      +   }
      "
    `);
  });

  test("leaves a mesh node that draws nothing", async () => {
    expect(await checked("checkMesh", meshNode("Out[0] = 1;"))).toBe(UNCHANGED);
  });
});
