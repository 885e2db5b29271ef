// The name of every intrinsic, as a type, so that a pass that looks for a misspelt one does not
// compile. `intrinsics/table.ts` defines them, and `intrinsics/groups.ts` has the sets that passes test for.

export type IntrinsicName =
  | NodeName
  | BarrierName
  | AtomicName
  | BufferName
  | TextureName
  | MathName
  | GeometryName
  | LogicName
  | BitsName
  | PackingName
  | WaveName
  | QuadName
  | RayName
  | OtherStageName
  | InternalName;

/** Operations for the compiler's own use: in its passes, and in the HLSL of `RayQuery`. */
type InternalName =
  ("__Row" | "__rounded") | "countFused" | "precise" | "waveFence" | "InterlockedStoreBits";

type NodeName =
  | ("GetRemainingRecursionLevels" | "SetMeshOutputCounts" | "FinishedCrossGroupSharing")
  | ("Count" | "IsValid" | "OutputComplete")
  | `Get${"Thread" | "Group"}NodeOutputRecords`
  | `${"Thread" | "Group"}IncrementOutputCount`;

type BarrierName = "Barrier" | `${"All" | "Device" | "Group"}MemoryBarrier${"" | "WithGroupSync"}`;

export type IntegerAtomic =
  | ("Add" | "And" | "Or" | "Xor" | "Min" | "Max")
  | ("Exchange" | "CompareStore" | "CompareExchange");
export type FloatAtomic = "ExchangeFloat" | `Compare${"Store" | "Exchange"}FloatBitwise`;
type AtomicName = `Interlocked${IntegerAtomic | `${IntegerAtomic}64` | FloatAtomic}`;

type BufferName =
  | `${"Load" | "Store"}${"" | 2 | 3 | 4}`
  | ("GetDimensions" | "IncrementCounter" | "DecrementCounter" | "Append" | "Consume")
  | ("NonUniformResourceIndex" | "CheckAccessFullyMapped");

export type Channel = "Red" | "Green" | "Blue" | "Alpha";
type TextureName =
  | `Sample${"" | "Cmp"}${"" | "Bias" | "Level" | "Grad"}`
  | `Gather${"" | "Cmp"}${"" | Channel}`
  | `CalculateLevelOfDetail${"" | "Unclamped"}`
  | ("SampleCmpLevelZero" | "GatherRaw" | "GetSamplePosition");

type MathName =
  | ("sin" | "cos" | "tan" | "sincos" | "asin" | "acos" | "atan" | "atan2" | "degrees" | "radians")
  | ("sinh" | "cosh" | "tanh" | "exp" | "exp2" | "log" | "log2" | "log10" | "pow" | "sqrt")
  | ("rsqrt" | "rcp" | "mad" | "fma" | "fmod" | "frexp" | "ldexp" | "modf" | "abs" | "sign")
  | ("ceil" | "floor" | "round" | "trunc" | "frac" | "min" | "max" | "clamp" | "saturate")
  | ("lerp" | "step" | "smoothstep" | "isfinite" | "isinf" | "isnan" | "isnormal");

type GeometryName =
  | ("cross" | "determinant" | "distance" | "dot" | "dst" | "faceforward" | "length" | "lit")
  | ("mul" | "normalize" | "reflect" | "refract" | "transpose");

type LogicName =
  | ("all" | "any" | "and" | "or" | "select" | "clip")
  | ("abort" | "DebugBreak" | "source_mark" | "printf");

type BitsName =
  | `as${"float" | "int" | "uint"}${"" | 16}`
  | ("asdouble" | "countbits" | "firstbithigh" | "firstbitlow" | "reversebits" | "AddUint64");

type PackingName =
  | `unpack_${"s8s" | "u8u"}${16 | 32}`
  | `pack_${"" | "clamp_"}${"s8" | "u8"}`
  | `dot4add_${"i8" | "u8"}packed`
  | ("f16tof32" | "f32tof16" | "dot2add" | "msad4" | "D3DCOLORtoUBYTE4");

type BitOperation = `Bit${"And" | "Or" | "Xor"}`;
type WaveName =
  | `WaveActive${"Sum" | "Product" | "CountBits" | "Min" | "Max" | BitOperation}`
  | `WaveActive${"AllTrue" | "AnyTrue" | "AllEqual" | "Ballot"}`
  | `Wave${"" | "Multi"}Prefix${"Sum" | "Product" | "CountBits"}`
  | `WaveMultiPrefix${BitOperation}`
  | `Wave${"GetLaneCount" | "GetLaneIndex" | "IsFirstLane" | "ReadLaneFirst" | "ReadLaneAt"}`
  | ("WaveMatch" | "IsHelperLane");

type QuadName =
  | `QuadReadAcross${"X" | "Y" | "Diagonal"}`
  | `${"ddx" | "ddy"}${"" | "_coarse" | "_fine"}`
  | ("QuadReadLaneAt" | "QuadAll" | "QuadAny" | "fwidth");

type RayName =
  | ("TraceRay" | "ReportHit" | "CallShader" | "IgnoreHit" | "AcceptHitAndEndSearch")
  | ("PrimitiveIndex" | "InstanceID" | "InstanceIndex" | "GeometryIndex" | "HitKind" | "RayFlags")
  | ("DispatchRaysIndex" | "DispatchRaysDimensions" | "RayTMin" | "RayTCurrent")
  | `${"World" | "Object"}Ray${"Origin" | "Direction"}`
  | `${"ObjectToWorld" | "WorldToObject"}${"" | "3x4" | "4x3"}`;

type OtherStageName =
  | `GetRenderTargetSample${"Count" | "Position"}`
  | `EvaluateAttribute${"Centroid" | "AtSample" | "Snapped"}`
  | `Process${"Tri" | "Quad" | "2DQuad"}TessFactors${"Avg" | "Max" | "Min"}`
  | ("GetAttributeAtVertex" | "DispatchMesh" | "ProcessIsolineTessFactors" | "RestartStrip");
