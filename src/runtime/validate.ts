// Modules are stored and sent around, so the runtime checks their shape before it trusts one.

import { COUNTERS_PER_NODE, FIRST_RESOURCE_COUNTER, MAX_GRID_GROUPS } from "../module/abi.ts";
import { FORMAT_VERSION, type GraphModule } from "../module/format.ts";

/** Gives the path to the first part of a value that is wrong, or `undefined` if none is. */
type Shape = (value: unknown) => string | undefined;

const when =
  (test: (value: unknown) => boolean): Shape =>
  (value) =>
    test(value) ? undefined : "";
const integer = (least: number, most = 0xffffffff) =>
  when((value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most);
const oneOf = (words: string) => when((value) => words.split(" ").includes(value as string));
const text = when((value) => typeof value === "string");
const flag = when((value) => typeof value === "boolean");
const uint = integer(0);
const positive = integer(1);
const orNull =
  (shape: Shape): Shape =>
  (value) =>
    value === null ? undefined : shape(value);

function firstFault(value: unknown, parts: Iterable<[string | number, Shape]>): string | undefined {
  if (Object(value) !== value) return "";
  for (const [key, shape] of parts) {
    const path = shape(Reflect.get(value as object, key));
    if (path !== undefined) return typeof key === "number" ? `[${key}]${path}` : `.${key}${path}`;
  }
  return undefined;
}

const object =
  (fields: Record<string, Shape>): Shape =>
  (value) =>
    firstFault(value, Object.entries(fields));
const list =
  (item: Shape, least = 0): Shape =>
  (value) =>
    Array.isArray(value) && value.length >= least
      ? firstFault(value, value.map(() => item).entries())
      : "";
const union =
  (kinds: Record<string, Record<string, Shape>>): Shape =>
  (value) => {
    const kind = String(Object(value).kind);
    return Object.hasOwn(kinds, kind) ? object(kinds[kind])(value) : ".kind";
  };

const scalar = oneOf("bool i16 u16 f16 i32 u32 f32 i64 u64 f64");
const nested: Shape = (value) => object({ size: uint })(value) ?? layout(value);
const fields = list(object({ name: text, offset: uint, layout: nested }));
const layout = union({
  scalar: { scalar },
  vector: { scalar, length: uint },
  matrix: { scalar, rows: uint, columns: uint, rowStride: uint, columnStride: uint },
  array: { element: nested, length: uint, stride: uint },
  struct: { fields },
});
const struct = object({ size: uint, fields });

const resource = union({
  buffer: { element: orNull(nested), counter: orNull(uint) },
  constants: { layout: struct },
  texture: { dimension: text, texel: oneOf("float sint uint"), multisampled: flag },
  sampler: {},
  unsupported: {},
});

const size3 = list(positive, 3);
const fixedSize: Shape = (value) => {
  const groups = (axes: number[]) => axes[0] * axes[1] * axes[2];
  return size3(value) ?? integer(1, MAX_GRID_GROUPS)(groups(value as number[]));
};
const grid = union({
  fixed: { size: fixedSize },
  record: {
    max: list(uint, 3),
    field: object({ offset: uint, components: integer(1, 3), componentBytes: integer(2, 4) }),
  },
});

function moduleShape({ nodes, resources }: GraphModule): Shape {
  const node = integer(0, nodes?.length - 1);
  const binding = object({
    resource: integer(0, resources?.length - 1),
    element: uint,
    as: oneOf(
      "storage read-only-storage uniform loaded-texture sampled-texture depth-texture storage-texture texel-buffer sampler comparison-sampler",
    ),
  });
  const target = union({
    queue: { node, maxRecords: uint },
    array: { nodes: list(node, 1), maxRecords: uint },
    fused: { node },
  });
  const declared = object({ name: text, count: orNull(uint) });
  return object({
    nodes: list(
      object({
        name: text,
        index: uint,
        launch: oneOf("broadcasting coalescing thread mesh"),
        isEntry: flag,
        grid: orNull(grid),
        record: orNull(struct),
        maxInputRecords: positive,
        recursionDepth: uint,
        sharesInputOf: orNull(node),
        outputs: list(object({ record: orNull(struct) })),
      }),
    ),
    resources: list((value) => declared(value) ?? resource(value)),
    kernels: list(
      object({
        node,
        wgsl: orNull(text),
        subgroupWgsl: orNull(text),
        itemsPerWorkgroup: positive,
        workgroupSize: positive,
        workgroupBytes: uint,
        usesPool: flag,
        holdsLastGroup: flag,
        targets: list(target),
        bindings: list(binding),
        checks: list(object({ node, message: text })),
      }),
    ),
    counters: integer(FIRST_RESOURCE_COUNTER + COUNTERS_PER_NODE * nodes?.length),
  });
}

/** Records sent to a node that nothing runs would be lost. */
function nodeWithoutKernel({ nodes, kernels }: GraphModule): string | undefined {
  const hasKernel = new Set(kernels.map(({ node }) => node));
  const targets = kernels.flatMap((kernel) => kernel.targets);
  const fused = new Set(targets.flatMap((target) => (target.kind === "fused" ? target.node : [])));
  const missing = nodes.findIndex(
    ({ isEntry }, i) => !hasKernel.has(i) && (isEntry || !fused.has(i)),
  );
  return missing < 0 ? undefined : `.nodes[${missing}], which has no kernel`;
}

export function validateModule(module: GraphModule): void {
  const version: unknown = module?.formatVersion;
  if (typeof version !== "number") {
    throw new TypeError(
      "this is not a compiled graph: it has no formatVersion; pass the `module` that compile gives",
    );
  }
  if (version > FORMAT_VERSION) {
    throw new Error(
      `the module has formatVersion ${version}, but this runtime reads up to ${FORMAT_VERSION}; update hlsl2wg, or compile the graph again`,
    );
  }
  const fault =
    object({ formatVersion: positive })(module) ??
    moduleShape(module)(module) ??
    nodeWithoutKernel(module);
  if (fault !== undefined)
    throw new Error(`the module is damaged at module${fault}; compile the graph again`);
}
