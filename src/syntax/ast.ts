// The syntax of HLSL, with nothing left ambiguous: a cast is a cast, and a template argument is
// either a type or a value. Names are not resolved, and built-in types (`float3`, `vector`,
// `Texture2D`) are names like any other.
//
// Some spellings are made regular on the way in:
//
//   float a[2], b;            one declaration per declarator, each with its whole type
//   struct { int x; } s;      a struct with a made-up name, then a variable of that type
//   using T = int;            a typedef
//   unsigned int3             uint3
//   (a + b)                   a + b, with a span that takes in the parentheses
//   void f(void)              void f()
//   decltype(a)               the type named decltype<a>; `__decltype` too
//   namespace a = b;          namespace a { using namespace b; }
//
// Depth is bounded by `MAX_NESTING_DEPTH`, so a pass may recurse over the tree.

import type { Span } from "../source/file.ts";

export interface TranslationUnit {
  declarations: Declaration[];
  span: Span;
}

// Names

export interface Identifier {
  /** An operator's name is "operator+", "operator[]" or "operator()". */
  text: string;
  span: Span;
}

export interface NamePart extends Identifier {
  /** Absent without angle brackets, and empty for `<>`. */
  templateArguments?: TemplateArgument[];
}

/** `x`, `ns::f<int>` or `::S<T>::value`. */
export interface QualifiedName {
  /** Starts with `::`. */
  isGlobal: boolean;
  /** At least one. */
  parts: NamePart[];
  span: Span;
}

export type TemplateArgument =
  | { kind: "type"; type: TypeReference; span: Span }
  | { kind: "value"; value: Expression; span: Span };

// Types

export type Majority = "row_major" | "column_major";

export type TypeReference = NamedType | ArrayType;

export interface NamedType {
  kind: "named";
  name: QualifiedName;
  isConst: boolean;
  /** As written on this reference. */
  majority?: Majority;
  /** As set by the `#pragma pack_matrix` in force here, if any is. */
  defaultMajority?: Majority;
  normalization?: "snorm" | "unorm";
  span: Span;
}

/** `int a[2][3]` is an array of 2 whose element is an array of 3. */
export interface ArrayType {
  kind: "array";
  element: TypeReference;
  /** Absent for `[]`. */
  length?: Expression;
  span: Span;
}

// What decorates a declaration

/** `[NumThreads(8, 8, 1)]` or `[[vk::binding(0)]]`. */
export interface Attribute {
  /** As written; most attribute names ignore case. */
  name: string;
  /** The `vk` of `vk::binding`. */
  namespace?: string;
  arguments: Expression[];
  span: Span;
}

/** `const`, the majorities, `snorm` and `unorm` are not here: they are part of `NamedType`. */
export type ModifierName =
  | "in"
  | "out"
  | "inout"
  | "static"
  | "groupshared"
  | "shared"
  | "uniform"
  | "extern"
  | "export"
  | "inline"
  | "constexpr"
  | "volatile"
  | "precise"
  | "globallycoherent"
  | "reordercoherent"
  | "linear"
  | "centroid"
  | "nointerpolation"
  | "noperspective"
  | "sample"
  | "center"
  | "point"
  | "line"
  | "lineadj"
  | "triangle"
  | "triangleadj"
  | "vertices"
  | "indices"
  | "primitives"
  | "payload";

export interface Modifier {
  /** `in out` arrives as "inout". */
  name: ModifierName;
  span: Span;
}

/** `: register(t3, space1)`, `: register(space1)` or `: register(ps_5_0, t3[2])`. */
export interface Register {
  /** `letter` is in lower case, and `index` includes any `[2]`. */
  slot?: { letter: string; index: number };
  space?: number;
  profile?: string;
  span: Span;
}

/** `: packoffset(c2.y)` is row 2, component 1. */
export interface PackOffset {
  row: number;
  component: number;
  span: Span;
}

/** What a variable, a parameter and a function may all carry. */
export interface Decorated {
  attributes: Attribute[];
  modifiers: Modifier[];
  /** `: SV_DispatchThreadID`, as written. */
  semantic?: Identifier;
}

// Declarations

export type Declaration =
  | VariableDeclaration
  | FunctionDeclaration
  | StructDeclaration
  | EnumDeclaration
  | TypedefDeclaration
  | NamespaceDeclaration
  | UsingNamespace
  | UsingDeclaration
  | BufferDeclaration
  | StaticAssert
  | SubobjectDeclaration;

/** A global, a local, a field, a static member or a member of a `cbuffer`. */
export interface VariableDeclaration extends Decorated {
  kind: "variable";
  /** Its text is empty for the unnamed bit field `uint : 3`. */
  name: Identifier;
  /** The `S` of `const int S::count = 3;`. */
  qualifier?: QualifiedName;
  /** For a variable template, or for the template that `qualifier` names. */
  templateParameters?: TemplateParameter[];
  type: TypeReference;
  /** A sampler's state block changes nothing and is dropped, as are `<...>` annotations. */
  initializer?: Initializer;
  bitWidth?: Expression;
  registers: Register[];
  packOffset?: PackOffset;
  span: Span;
}

export type Initializer = Expression | InitializerList;

export interface InitializerList {
  kind: "initializer-list";
  elements: Initializer[];
  span: Span;
}

export interface FunctionDeclaration extends Decorated {
  kind: "function";
  /** A conversion, `operator float()`, has the name "operator" and its target as `returnType`. */
  name: Identifier;
  /** The `S<T>` of `void S<T>::f() {}`. */
  qualifier?: QualifiedName;
  /** The function's own; empty for the `template <>` of an explicit specialisation. */
  templateParameters?: TemplateParameter[];
  /** The parameters of the struct template that `qualifier` names. */
  qualifierTemplateParameters?: TemplateParameter[];
  /** The `<int>` of `template <> void f<int>()`. */
  specialization?: TemplateArgument[];
  returnType: TypeReference;
  parameters: Parameter[];
  /** A method with `const` after its parameters. */
  isConst: boolean;
  /** Absent in a prototype. */
  body?: Block;
  span: Span;
}

export interface Parameter extends Decorated {
  name?: Identifier;
  type: TypeReference;
  defaultValue?: Initializer;
  span: Span;
}

export type TemplateParameter =
  | { kind: "type"; name?: Identifier; defaultType?: TypeReference; span: Span }
  | {
      kind: "value";
      name?: Identifier;
      type: TypeReference;
      defaultValue?: Expression;
      span: Span;
    };

export interface StructDeclaration {
  kind: "struct";
  keyword: "struct" | "class" | "interface";
  /** When `isAnonymous`, a name that is unique and that no user can write. */
  name: Identifier;
  isAnonymous: boolean;
  /** The `Outer` of `struct Outer::Inner {};`. */
  qualifier?: QualifiedName;
  /** Those before the keyword and those after it. */
  attributes: Attribute[];
  /** Empty for the `template <>` of an explicit specialisation. */
  templateParameters?: TemplateParameter[];
  /** The `<T, 2>` of `template <typename T> struct S<T, 2>`. */
  specialization?: TemplateArgument[];
  bases: NamedType[];
  /** Absent in a forward declaration. Access labels are dropped. */
  members?: Declaration[];
  span: Span;
}

export interface EnumDeclaration {
  kind: "enum";
  /** When `isAnonymous`, a name that is unique and that no user can write. */
  name: Identifier;
  isAnonymous: boolean;
  /** `enum class` or `enum struct`. */
  isScoped: boolean;
  underlyingType?: TypeReference;
  /** Absent in a forward declaration. */
  enumerators?: Enumerator[];
  span: Span;
}

export interface Enumerator {
  name: Identifier;
  value?: Expression;
  span: Span;
}

/** `typedef int T;`, `using T = int;` or `template <int N> using V = vector<int, N>;`. */
export interface TypedefDeclaration {
  kind: "typedef";
  name: Identifier;
  templateParameters?: TemplateParameter[];
  type: TypeReference;
  span: Span;
}

/** `namespace a::b {}` arrives as one inside the other. */
export interface NamespaceDeclaration {
  kind: "namespace";
  /** Absent for an unnamed namespace. */
  name?: Identifier;
  declarations: Declaration[];
  span: Span;
}

export interface UsingNamespace {
  kind: "using-namespace";
  name: QualifiedName;
  span: Span;
}

/** `using ns::f;` */
export interface UsingDeclaration {
  kind: "using";
  name: QualifiedName;
  span: Span;
}

export interface BufferDeclaration {
  kind: "buffer";
  keyword: "cbuffer" | "tbuffer";
  name: Identifier;
  attributes: Attribute[];
  registers: Register[];
  /** These belong to the enclosing scope, and need not all be variables. */
  declarations: Declaration[];
  span: Span;
}

export interface StaticAssert {
  kind: "static-assert";
  condition: Expression;
  message?: string;
  span: Span;
}

/** `GlobalRootSignature Name = { "UAV(u0)" };` and the other state-object subobjects. */
export interface SubobjectDeclaration {
  kind: "subobject";
  typeName: string;
  name: Identifier;
  initializer?: Initializer;
  span: Span;
}

// Statements

export type Statement =
  | Block
  | DeclarationStatement
  | ExpressionStatement
  | IfStatement
  | SwitchStatement
  | CaseLabel
  | ForStatement
  | WhileStatement
  | DoStatement
  | ReturnStatement
  | SimpleStatement;

interface StatementBase {
  /** `[unroll]`, `[branch]` and the like. Those of a declaration are on the declaration. */
  attributes: Attribute[];
  span: Span;
}

export interface Block extends StatementBase {
  kind: "block";
  statements: Statement[];
}

/** The declarations belong to the enclosing block. */
export interface DeclarationStatement extends StatementBase {
  kind: "declaration";
  declarations: Declaration[];
}

export interface ExpressionStatement extends StatementBase {
  kind: "expression";
  expression: Expression;
}

/** The variable form is `if (int n = f())`. */
export type Condition = Expression | VariableDeclaration;

export interface IfStatement extends StatementBase {
  kind: "if";
  condition: Condition;
  consequent: Statement;
  alternate?: Statement;
}

export interface SwitchStatement extends StatementBase {
  kind: "switch";
  condition: Condition;
  /** Labels and the statements that follow them, side by side. */
  statements: Statement[];
}

/** Only the label. Anywhere but directly in `SwitchStatement.statements`, the checker judges it. */
export interface CaseLabel extends StatementBase {
  kind: "case";
  /** Absent for `default:`. */
  value?: Expression;
}

export interface ForStatement extends StatementBase {
  kind: "for";
  initializer?: DeclarationStatement | ExpressionStatement;
  condition?: Condition;
  update?: Expression;
  body: Statement;
}

export interface WhileStatement extends StatementBase {
  kind: "while";
  condition: Condition;
  body: Statement;
}

export interface DoStatement extends StatementBase {
  kind: "do";
  body: Statement;
  condition: Expression;
}

export interface ReturnStatement extends StatementBase {
  kind: "return";
  value?: Expression;
}

export interface SimpleStatement extends StatementBase {
  kind: "break" | "continue" | "discard" | "empty";
}

// Expressions

export type Expression =
  | IntegerLiteral
  | FloatLiteral
  | BoolLiteral
  | CharacterLiteral
  | StringLiteral
  | NameExpression
  | ThisExpression
  | UnaryExpression
  | UpdateExpression
  | BinaryExpression
  | AssignmentExpression
  | ConditionalExpression
  | CommaExpression
  | CallExpression
  | ConstructExpression
  | CastExpression
  | MemberExpression
  | IndexExpression
  | SizeofExpression;

export interface IntegerLiteral {
  kind: "integer";
  /** From 0 to 2^64 - 1. */
  value: bigint;
  /** In lower case, with `u` first however it was written. */
  suffix: "" | "u" | "l" | "ul" | "ll" | "ull";
  isDecimal: boolean;
  span: Span;
}

export interface FloatLiteral {
  kind: "float";
  /** Not rounded to the type of its suffix. `1.#INF` is `Infinity`. */
  value: number;
  /** `f16`, `f32` and `f64` arrive as "h", "f" and "l". */
  suffix: "" | "f" | "h" | "l";
  span: Span;
}

export interface BoolLiteral {
  kind: "bool";
  value: boolean;
  span: Span;
}

export interface CharacterLiteral {
  kind: "character";
  value: number;
  span: Span;
}

export interface StringLiteral {
  kind: "string";
  /** Escapes are decoded and adjacent literals joined. There is no final zero. */
  value: string;
  span: Span;
}

export interface NameExpression {
  kind: "name";
  name: QualifiedName;
  span: Span;
}

export interface ThisExpression {
  kind: "this";
  span: Span;
}

export type UnaryOperator = "+" | "-" | "!" | "~";

export interface UnaryExpression {
  kind: "unary";
  operator: UnaryOperator;
  operand: Expression;
  span: Span;
}

export interface UpdateExpression {
  kind: "update";
  operator: "++" | "--";
  isPrefix: boolean;
  operand: Expression;
  span: Span;
}

export type ArithmeticOperator = "+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "&" | "|" | "^";
export type ComparisonOperator = "==" | "!=" | "<" | "<=" | ">" | ">=";
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | "&&" | "||";

export interface BinaryExpression {
  kind: "binary";
  operator: BinaryOperator;
  left: Expression;
  right: Expression;
  operatorSpan: Span;
  span: Span;
}

export interface AssignmentExpression {
  kind: "assignment";
  /** The `+` of `+=`; absent for `=`. */
  operator?: ArithmeticOperator;
  target: Expression;
  value: Expression;
  operatorSpan: Span;
  span: Span;
}

export interface ConditionalExpression {
  kind: "conditional";
  condition: Expression;
  whenTrue: Expression;
  whenFalse: Expression;
  span: Span;
}

export interface CommaExpression {
  kind: "comma";
  left: Expression;
  right: Expression;
  span: Span;
}

/** The callee is a name, a member for a method, or any value that has an `operator()`. */
export interface CallExpression {
  kind: "call";
  callee: Expression;
  arguments: Expression[];
  span: Span;
}

/** `float3(a, b)` or `T(a)`. */
export interface ConstructExpression {
  kind: "construct";
  type: TypeReference;
  arguments: Expression[];
  span: Span;
}

/** `(T)a` or `static_cast<T>(a)`. */
export interface CastExpression {
  kind: "cast";
  type: TypeReference;
  operand: Expression;
  span: Span;
}

/** A field, a swizzle (`1.xxx` too) or a method, as in `buffer.Load<T>`. */
export interface MemberExpression {
  kind: "member";
  object: Expression;
  /** The `Base` of `object.Base::f`. */
  qualifier?: QualifiedName;
  member: NamePart;
  span: Span;
}

export interface IndexExpression {
  kind: "index";
  object: Expression;
  index: Expression;
  span: Span;
}

export interface SizeofExpression {
  kind: "sizeof";
  operand: TemplateArgument;
  span: Span;
}
