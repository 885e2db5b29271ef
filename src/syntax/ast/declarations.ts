import type { Span } from "../../source/file.ts";
import type { Attribute, Decorated, PackOffset, Register } from "./decorations.ts";
import type { Expression } from "./expressions.ts";
import type { Block } from "./statements.ts";
import type {
  Identifier,
  NamedType,
  QualifiedName,
  TemplateArgument,
  TypeReference,
} from "./types.ts";

export interface TranslationUnit {
  declarations: Declaration[];
  span: Span;
}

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
  /** The `<T, T>` of `template <typename T> static const bool same<T, T>`. */
  specialization?: TemplateArgument[];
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
  | {
      kind: "type";
      name?: Identifier;
      /** `template <typename> class Box` stands for a template. Its own parameters are dropped. */
      isTemplate: boolean;
      defaultType?: TypeReference;
      span: Span;
    }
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
  /** Only named, as in `void f(struct S s)`. That declares it, unless it is already visible. */
  isMention?: boolean;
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
