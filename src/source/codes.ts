// Every diagnostic code, with its meaning. docs/diagnostics.md is generated from this table
// (`npm run test:update`). Codes are public: add one freely, but do not rename one.

const PREPROCESSOR = {
  "error-directive": "The source has an active `#error`.",
  "ignored-pragma": "A `#pragma pack_matrix` is malformed, and is ignored.",
  "include-not-found": "An included file cannot be found.",
  "invalid-condition": "The expression of an `#if` or `#elif` cannot be evaluated.",
  "invalid-directive": "A directive is unknown, malformed or unmatched.",
  "invalid-macro": "A macro definition is malformed.",
  "invalid-paste": "`##` does not produce a single token.",
  "macro-arguments": "A macro has the wrong number of arguments, or no closing `)`.",
  "macro-redefined": "A macro is defined again with a different body.",
  "warning-directive": "The source has an active `#warning`.",
};

const SYNTAX = {
  "invalid-character": "A character literal does not hold exactly one character.",
  "invalid-escape": "An escape sequence is out of range.",
  "invalid-number": "A numeric literal is malformed or too large.",
  syntax: "The source does not follow HLSL's grammar.",
  "unknown-annotation": "An annotation such as `: register(t0)` is misspelt, and is ignored.",
  "unterminated-comment": "A `/*` has no `*/`.",
};

const DECLARATIONS = {
  "attribute-arguments": "An attribute has the wrong number or type of arguments.",
  "attribute-place": "An attribute is on a declaration to which it does not apply.",
  "attribute-repeated": "An attribute is given twice. The last one applies.",
  "comma-initializer": "A vector is initialised with the comma operator, not with a constructor.",
  "conversion-operator": "A struct declares a conversion operator, which HLSL lacks.",
  "field-initializer": "A struct field has an initialiser.",
  "ignored-initializer": "An initialiser has no effect, as on a global that the host sets.",
  "incomplete-type": "A type is used before its definition is complete.",
  "invalid-base": "A struct's base is not a struct, or it has too many bases.",
  "invalid-bit-field": "A bit field has an invalid type or width.",
  "invalid-element": "A vector, matrix, array or resource cannot hold this element type.",
  "invalid-enum": "An enum's underlying type is not an integer.",
  "invalid-global": "A global variable cannot have this type.",
  "invalid-groupshared": "A `groupshared` variable is local, or cannot have this type.",
  "invalid-modifier": "A modifier does not apply to this type or declaration.",
  "invalid-operator": "An overloaded operator changes its operand, or is not a member.",
  "invalid-size": "The size of an array, vector or matrix is out of range.",
  "needs-16-bit-types": "A 16-bit type is used without the option that enables them.",
  "not-a-template": "Template arguments or a specialisation name something that is no template.",
  "recursive-function": "A function calls itself, directly or through others.",
  redefinition: "A name is defined twice in one scope.",
  "static-assert": "A static assertion failed.",
  "template-arguments": "Template arguments do not match the template's parameters.",
  "undefined-function": "A function is called but has no body.",
  "unknown-attribute": "An attribute is unknown, and is ignored.",
  "unknown-stage": "`Shader` names an unknown stage, so the function is not a shader.",
  "unknown-type": "A type name is not declared, or a type cannot be deduced.",
};

const EXPRESSIONS = {
  "ambiguous-call": "Several overloads match a call equally well.",
  "argument-count": "A call or constructor has the wrong number of arguments or components.",
  "atomic-target": "An atomic operation's destination cannot be updated atomically.",
  "captured-local": "A method of a local struct uses a variable of the enclosing function.",
  "duplicate-case": "A `switch` has the same label twice.",
  "hidden-by-intrinsic":
    "A call resolves to an intrinsic, not to the user's function of that name.",
  "implicit-truncation": "A vector or matrix is implicitly converted to a smaller one.",
  "index-out-of-range": "A constant index is out of range.",
  "initializer-count": "An initialiser list has the wrong number of values.",
  "invalid-index": "An index has the wrong type.",
  "invalid-operands": "An operator does not apply to these types.",
  "invalid-swizzle": "A swizzle is too long, or names a component that does not exist.",
  "misplaced-statement": "A `break`, `continue` or label is outside its loop or `switch`.",
  "missing-return": "A function can end without returning a value.",
  "no-constructor": "A type that has no constructor is called like one.",
  "no-matching-function": "No overload of a function accepts these arguments.",
  "no-matching-intrinsic": "No overload of an intrinsic accepts these arguments.",
  "no-member": "A type or namespace has no member of this name.",
  "no-object": "`this` or a non-static member is used without an object.",
  "no-size": "`sizeof` is applied to a type that has no size.",
  "no-value": "A `void` expression is used as a value.",
  "not-a-scope": "The name before `::` is not a namespace, struct or enum.",
  "not-a-type": "A name is used as a type, but is not one.",
  "not-a-value": "A name is used as a value, but is not one.",
  "not-an-integer": "An integer is required here.",
  "not-assignable": "The target of an assignment or `out` argument cannot be modified.",
  "not-callable": "Something that is not a function is called.",
  "not-constant": "A compile-time constant is required here.",
  "not-indexable": "`[]` is applied to a type that has no elements.",
  "texel-offset": "A texel offset is outside the range from -8 to 7.",
  "type-mismatch": "A value cannot be converted to the required type.",
  "undeclared-name": "A name is not declared.",
};

const RESOURCES = {
  "assigned-resource": "A global resource is assigned to.",
  "invalid-packoffset": "A `packoffset` is misplaced, crosses a row, or overlaps another.",
  "invalid-register":
    "A register has the wrong class, is repeated, or is on something that is not bound.",
  "register-overlap": "A shader uses two resources that share a register.",
  "assumed-sampler": "A mip level is computed without the sampler's anisotropy and clamps.",
  "not-batched":
    "With the option `explain`: why a node has a dispatch of its own beside its siblings.",
  "not-fused":
    "With the option `explain`: why a thread-launch node does not run inside its producer.",
  predicated: "With the option `explain`: control flow around a barrier that costs every thread.",
  "printf-format": "The format of a `printf` takes more or fewer values than it is given.",
  "printf-ignored": "A `printf` does nothing without the option `debug`, or in a vertex shader.",
  "resource-clash": "Linked files declare one resource with different types or registers.",
  "resource-size": "A constant buffer or a buffer's element exceeds D3D12's limit.",
  "unassigned-resource": "A resource variable may be used before it is assigned.",
};

const NODES = {
  barrier: "A barrier's flags are invalid, or do not suit the node's launch mode.",
  "duplicate-dispatch-grid": "A record has more than one `SV_DispatchGrid` field.",
  "empty-record": "A record type has no data.",
  "group-without-quads": "A derivative or quad operation is in a group that has no whole quads.",
  "invalid-dispatch-grid": "An `SV_DispatchGrid` field has an invalid type.",
  "invalid-record": "A record type is not a struct of plain data.",
  "node-coherent": "`globallycoherent` is on a record that groups do not share.",
  "node-grid": "A node's dispatch grid is missing, given twice, or not allowed.",
  "node-grid-size": "A dispatch grid is outside D3D12's limits.",
  "node-grid-write": "A node writes the `SV_DispatchGrid` field that launched it.",
  "node-group-output": "A thread-launch node uses a group's output method.",
  "node-groupshared": "A node uses too much `groupshared` memory, or has no group.",
  "node-input-count": "A node has more than one input.",
  "node-input-sharing": "Cross-group sharing is used with an input that does not allow it.",
  "node-input-type": "A node's input type does not suit its launch mode.",
  "node-launch": "A launch mode is unknown.",
  "node-launch-case": "A launch mode is not in lower case.",
  "node-operation": "An operation is not available in this kind of node.",
  "node-parameter": "A node's parameter is not an input, an output or a system value.",
  "node-quad": "A thread-launch node uses a quad operation.",
  "node-recursion-depth": "`NodeMaxRecursionDepth` exceeds D3D12's limit.",
  "node-result": "A node does not return `void`.",
  "node-stage": "A node is also declared as another kind of shader.",
  "node-threads": "`NumThreads` is missing or outside D3D12's limits.",
  "output-array-size": "An output array's size is missing or contradictory.",
  "output-budget": "An output's `MaxRecords` or `MaxRecordsSharedWith` is missing or invalid.",
  "output-completed": "Output records are used after `OutputComplete`.",
  "output-incomplete": "Output records may be left without `OutputComplete`.",
  "system-value": "A system value is unknown, unavailable here, or has the wrong type.",
  "untracked-record": "`FinishedCrossGroupSharing` needs `NodeTrackRWInputSharing` on the record.",
  "wave-size": "The arguments of `WaveSize` are invalid.",
  "wave-size-ignored":
    "`WaveSize` has no effect, because the shader is too large for emulated waves.",
};

const GRAPHS = {
  "graph-cycle": "The graph has a cycle other than a node's declared self-recursion.",
  "graph-depth": "A path through the graph is longer than 32 nodes.",
  "missing-node": "An output or `NodeShareInputOf` names a node that does not exist.",
  "no-nodes": "The source has no nodes.",
  "node-array": "The members of a node array differ, or one outputs to another.",
  "node-count": "The graph has more nodes than D3D12 allows.",
  "node-id-clash": "Two nodes have the same ID.",
  "node-recursion": "A node outputs to itself without `NodeMaxRecursionDepth`.",
  "output-limit": "A node's outputs exceed D3D12's limits on records or bytes.",
  override: "A node override is malformed, or matches no shader.",
  "record-mismatch": "A producer and its consumer have records of different sizes.",
  "shared-input": "A node cannot share this input, or is targeted although it shares one.",
};

const GRAPHICS = {
  "discard-outside-pixel-shader": "`discard` or `clip` is used outside a pixel shader.",
  "entry-point": "The entry point is missing or ambiguous, or is not of the stage asked for.",
  "compute-shader": "A compute shader's signature, group size or `groupshared` memory is invalid.",
  "late-depth":
    "`[earlydepthstencil]` is on a shader that discards, and WebGPU tests depth after it.",
  "mesh-output": "A mesh node's vertices, indices or primitives are declared wrongly.",
  "mesh-topology": "A mesh node's `OutputTopology` is missing or unknown.",
  "pixel-groupshared": "A pixel shader uses `groupshared` memory.",
  signature: "A shader's input or output has a missing, repeated or invalid semantic or type.",
  "stage-operation": "An operation is not available in this shader stage.",
  "vertex-output": "A vertex shader has no `SV_Position`, or an output that has no effect.",
};

const FRAMES = {
  "frame-access": "An access attribute in RPSL is malformed, misplaced or contradictory.",
  "frame-entry": "An RPSL entry is missing, overloaded, or has an invalid signature.",
  "frame-no-access": "A node's resource has no access attribute, and counts as read by shaders.",
  "frame-node": "An RPSL node has an invalid parameter.",
  "frame-operation": "RPSL code, which runs on the CPU, uses something that only shaders have.",
  "frame-semantic": "A node's semantic is unknown, repeated, mistyped, or lacks its target.",
  "frame-subgraph": "A `subgraph` attribute has an unknown argument.",
};

const UNSUPPORTED = {
  "device-fence": "Groups signal each other after a device barrier, which WebGPU does not order.",
  portability: "Something exceeds a size that WGSL guarantees, so some browsers may reject it.",
  "unsupported-64-bit-atomic": "Atomic operations on 64-bit integers.",
  "unsupported-case-label": "A `case` label nested in another statement of its `switch`.",
  "unsupported-descriptor-heap": "An entry of a descriptor heap that is used without a type.",
  "unsupported-double": "An operation that D3D12 lacks for `double` too, such as `%`.",
  "unsupported-early-depth": "`[earlydepthstencil]` where it would change the result.",
  "unsupported-extension": "A language extension, such as Vulkan's.",
  "unsupported-geometry-shaders": "Geometry shader streams.",
  "unsupported-groupshared-parameter": "A `groupshared` function parameter.",
  "unsupported-mesh-sharing": "`FinishedCrossGroupSharing` in a mesh node.",
  "unsupported-mixed-global": "Plain data in a global struct that also holds resources.",
  "unsupported-nesting": "Statements nested more deeply than WGSL allows.",
  "unsupported-pixel-counter": "A buffer's counter in a pixel shader.",
  "unsupported-printf": "A `printf` of a resource, or with a format that is not a string literal.",
  "unsupported-rasterizer-ordered-views": "Rasterizer-ordered views.",
  "unsupported-ray-query-copy": "A `RayQuery` is copied, and the original stays in use.",
  "unsupported-ray-tracing": "An intrinsic of ray tracing pipelines, such as `TraceRay`.",
  "unsupported-resource-array":
    "A use of a resource array that needs a binding for each of too many elements.",
  "unsupported-sample-access": "Access to a pixel's individual samples.",
  "unsupported-sampler-feedback": "Sampler feedback textures.",
  "unsupported-sampling": "A way of sampling that WebGPU lacks for this texture.",
  "unsupported-semantic": "A system value that WebGPU lacks.",
  "unsupported-size": "Something that exceeds one of WGSL's size limits.",
  "unsupported-stage": "An operation of a shader stage that WebGPU lacks.",
  "unsupported-stored-resource": "A resource stored in a buffer or a record.",
  "unsupported-tessellation": "Tessellation patches.",
  "unsupported-texture": "A kind of texture that WebGPU lacks.",
  "unsupported-texture-method": "A texture method that WebGPU lacks.",
  "unsupported-vertex-write": "A vertex shader writes to a buffer or texture.",
  "unsupported-writable-multisampled-textures": "`RWTexture2DMS` and `RWTexture2DMSArray`.",
};

const LIMITS = {
  "limit-call-depth": "Calls are nested too deeply.",
  "limit-copy-size": "One load or store moves too many bytes.",
  "limit-diagnostics": "There are too many errors to report.",
  "limit-flattened-size": "Initialisers and casts expand to too many values.",
  "limit-frame-size": "The variables or the code of an RPSL file are too large.",
  "limit-function-size": "A function is too large.",
  "limit-graph-size": "The kernels together are too large.",
  "limit-include-depth": "Includes are nested too deeply.",
  "limit-includes": "There are too many `#include` directives.",
  "limit-inlining": "A function grows too large when its calls are inlined.",
  "limit-layout": "A resource's layout has too many fields.",
  "limit-macro-depth": "Macros are nested too deeply.",
  "limit-macro-size": "Macros expand to too much text.",
  "limit-nesting": "Brackets, statements or expressions are nested too deeply.",
  "limit-resources": "There are too many resources.",
  "limit-signature": "A shader has too many inputs or outputs.",
  "limit-source-size": "The source and its includes are too long.",
  "limit-specialisations": "Functions are called with too many combinations of resources.",
  "limit-steps": "Type checking takes too many steps.",
  "limit-template-depth": "Templates are instantiated too deeply.",
  "limit-template-instances": "Templates have too many instances.",
  "limit-tokens": "The source has too many tokens.",
  "limit-type-depth": "A type is nested too deeply.",
  "limit-type-size": "A type has too many scalars.",
};

const INTERNAL = {
  "internal-error": "The compiler failed unexpectedly.",
  "internal-invalid-wgsl": "The compiler generated WGSL that does not validate.",
};

/** The codes, under the headings of docs/diagnostics.md. */
export const DIAGNOSTIC_CODES = {
  Preprocessor: PREPROCESSOR,
  Syntax: SYNTAX,
  "Declarations and types": DECLARATIONS,
  "Expressions and statements": EXPRESSIONS,
  Resources: RESOURCES,
  Nodes: NODES,
  Graphs: GRAPHS,
  "Shader stages": GRAPHICS,
  Frames: FRAMES,
  "Valid HLSL that WebGPU cannot run": UNSUPPORTED,
  "Compiler limits": LIMITS,
  "Compiler bugs": INTERNAL,
};

/** Whether the code is that of a rule on shaders or graphs, where attributes and semantics matter. */
export function isShaderRule(code: string): boolean {
  return [NODES, GRAPHS, GRAPHICS].some((table) => Object.hasOwn(table, code));
}

type KeysOfEach<Table> = Table extends unknown ? keyof Table : never;

export type DiagnosticCode = KeysOfEach<(typeof DIAGNOSTIC_CODES)[keyof typeof DIAGNOSTIC_CODES]>;

export type UnsupportedCode = keyof typeof UNSUPPORTED;
