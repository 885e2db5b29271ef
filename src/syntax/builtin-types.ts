// Which undeclared names parse as types. What they mean is the checker's business.

const NUMERIC =
  /^(bool|u?int|dword|half|float|double|min(10|16)float|min1[26]int|min16uint|(u?int|float)(16|32|64)_t)([1-4](x[1-4])?)?$/;

const RESOURCE =
  /^(RW|RasterizerOrdered)?((ByteAddress|Structured)?Buffer|Texture(1D|2D|2DMS|3D|Cube)(Array)?)$/;

const NODE_OBJECT =
  /^((RW)?((Dispatch|Thread)NodeInputRecord|GroupNodeInputRecords)|EmptyNodeInput|(Empty)?NodeOutput(Array)?|(Thread|Group)NodeOutputRecords)$/;

const OTHERS = new Set(
  `void vector matrix string int8_t4_packed uint8_t4_packed
  AppendStructuredBuffer ConsumeStructuredBuffer ConstantBuffer TextureBuffer
  FeedbackTexture2D FeedbackTexture2DArray sampler SamplerState SamplerComparisonState
  InputPatch OutputPatch PointStream LineStream TriangleStream SubpassInput SubpassInputMS
  RayDesc RayQuery RaytracingAccelerationStructure BuiltInTriangleIntersectionAttributes`.split(
    /\s+/,
  ),
);

export const SUBOBJECT_TYPES: ReadonlySet<string> = new Set(
  `StateObjectConfig GlobalRootSignature LocalRootSignature SubobjectToExportsAssociation
  RaytracingShaderConfig RaytracingPipelineConfig RaytracingPipelineConfig1 TriangleHitGroup
  ProceduralPrimitiveHitGroup`.split(/\s+/),
);

export function isNumericType(name: string): boolean {
  return NUMERIC.test(name);
}

export function isBuiltinType(name: string): boolean {
  return NUMERIC.test(name) || OTHERS.has(name) || RESOURCE.test(name) || NODE_OBJECT.test(name);
}
