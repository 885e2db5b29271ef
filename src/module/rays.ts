// The layout of an acceleration structure: the contract between `rays/`, which builds one, and the
// traversal in `intrinsics/rays/`. Stored modules carry that traversal, so the layout is permanent.
//
// A structure is one storage buffer of 16-byte rows. It holds a binary bounding volume hierarchy
// of instances (the top level), and one of primitives for each list of geometry (a bottom level).
//
//   header      [root link, radius, 0, 0]               Row 0 is the top level's header. The radius
//                                                       bounds every coordinate in the level.
//   node        [left min, right min.x]
//               [left max, right min.y]
//               [right max, right min.z]
//               [left link, right link, parent slot, 0] A slot is `2 * row + side`: one child of a node.
//   primitive   [vertex 0 or min, primitive index]
//               [vertex 1 or max, geometry index]
//               [vertex 2, `PrimitiveFlag`s]
//   instance    [ID | mask << 24, hit group contribution | `InstanceFlag`s << 24, header row, index]
//               3 rows from world to object, then 3 rows from object to world
//
// A link is 0 for nothing, a node's row, or `LEAF` plus the row of an instance or of a run of
// primitives. A buffer of zeros is therefore an empty structure.

export const LEAF = 0x80000000;

export const NODE_ROWS = 4;
export const PRIMITIVE_ROWS = 3;
export const INSTANCE_ROWS = 7;

/** The maximum number of nodes on a path within one level. The traversal keeps a bit for each. */
export const MAX_HIERARCHY_DEPTH = 32;

export const PrimitiveFlag = { opaque: 1, box: 2, lastInLeaf: 4 } as const;

/** D3D12_RAYTRACING_INSTANCE_FLAGS. */
export const InstanceFlag = {
  cullDisable: 1,
  frontCounterclockwise: 2,
  forceOpaque: 4,
  forceNonOpaque: 8,
} as const;

/** The HLSL type of the resource, as `ResourceInfo.type` has it. */
export const ACCELERATION_STRUCTURE = "RaytracingAccelerationStructure";

/** The version of this layout, which `bind` finds in a structure's `layoutVersion`. */
export const LAYOUT_VERSION = 1;
