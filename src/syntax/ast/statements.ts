import type { Span } from "../../source/file.ts";
import type { Declaration, VariableDeclaration } from "./declarations.ts";
import type { Attribute } from "./decorations.ts";
import type { Expression } from "./expressions.ts";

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
