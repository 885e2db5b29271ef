// HLSL, after preprocessing.
//
// The input is not the user's text but a line of terminals, one for each token, in which
// src/syntax/classify.ts has already settled what only declarations can: which names are types,
// and which angle brackets belong to templates. That leaves the grammar LR(1), with no conflicts.
//
//   Buffer<uint> b = f(1);   is read as   T ‹ T › x = x ( 0 ) ;
//
// Files, namespaces, structs and blocks all hold the same `_item`s, so any body can be parsed by
// itself. What may stand where is judged as the syntax tree is built.

/** From the loosest to the tightest. */
const BINARY_OPERATORS = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!="],
  ["<", "<=", ">", ">="],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];
const ASSIGNMENT_OPERATORS = ["=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "|=", "^="];
const PREC = { ASSIGNMENT: 1, BINARY: 2, PREFIX: 20, SIZEOF: 21, POSTFIX: 22 };

const oneOf = (rules) => (rules.length === 1 ? rules[0] : choice(...rules));
const commaSep1 = (rule) => seq(rule, repeat(seq(",", rule)));
const commaSep = (rule) => optional(commaSep1(rule));
const bracedList = (rule) => seq("{", optional(seq(commaSep1(rule), optional(","))), "}");

export default grammar({
  name: "hlsl",
  extras: () => [" "],
  inline: ($) => [$._name, $._type_name, $._type, $._specifiers, $._full_expression],

  rules: {
    translation_unit: ($) => repeat($._item),

    _item: ($) => choice($.attributed_item, $._unattributed_item),
    _unattributed_item: ($) =>
      choice(
        $.declaration,
        $.function_definition,
        $.conversion_definition,
        $.template_declaration,
        $.alias_declaration,
        $.using_declaration,
        $.namespace_definition,
        $.namespace_alias_definition,
        $.cbuffer_specifier,
        $.static_assert_declaration,
        $.access_specifier,
        $.compound_statement,
        $.expression_statement,
        $.if_statement,
        $.switch_statement,
        $.case_statement,
        $.for_statement,
        $.while_statement,
        $.do_statement,
        $.return_statement,
        $.jump_statement,
      ),

    // Attributes

    attributed_item: ($) => seq(repeat1($.attribute_list), $._unattributed_item),
    attribute_list: ($) =>
      choice(seq("[", commaSep1($.attribute), "]"), seq("[", "[", commaSep($.attribute), "]", "]")),
    attribute: ($) => seq(choice($._name, $._type_name), optional($.argument_list)),

    // Names

    _name: ($) => choice($.identifier, $.qualified_identifier),
    _type_name: ($) => choice($.type_identifier, $.qualified_type),
    qualified_identifier: ($) =>
      choice(
        seq(repeat1($._qualifier), $.identifier, optional($.template_argument_list)),
        seq($.identifier, $.template_argument_list),
        seq(repeat($._qualifier), $.operator_name, optional($.template_argument_list)),
      ),
    qualified_type: ($) =>
      choice(
        seq(repeat1($._qualifier), $.type_identifier, optional($.template_argument_list)),
        seq($.type_identifier, $.template_argument_list),
      ),
    _qualifier: ($) =>
      seq(optional(seq($.namespace_identifier, optional($.template_argument_list))), "::"),
    operator_name: () =>
      seq(
        "operator",
        choice(
          ...BINARY_OPERATORS.flat(),
          ...ASSIGNMENT_OPERATORS,
          ...["!", "~", "++", "--", ","],
          seq("(", ")"),
          seq("[", "]"),
        ),
      ),
    template_argument_list: ($) =>
      seq("‹", commaSep(choice($.type_descriptor, $._expression)), "›"),

    // Types

    _type: ($) => choice($._type_name, $.struct_specifier, $.enum_specifier),
    _specifiers: ($) => seq(optional($._leading_modifiers), $._type, repeat($.modifier)),
    _leading_modifiers: ($) => seq($.modifier, repeat(choice($.modifier, $.attribute_list))),
    type_descriptor: ($) => seq($._specifiers, repeat($.array_declarator)),

    struct_specifier: ($) =>
      prec.right(
        seq(
          choice("struct", "class", "interface"),
          repeat($.attribute_list),
          choice(
            $._type_name,
            seq(optional($._type_name), optional($.base_class_clause), $.field_declaration_list),
          ),
        ),
      ),
    field_declaration_list: ($) => seq("{", repeat($._item), "}"),
    base_class_clause: ($) => seq(":", commaSep1($._type_name)),
    enum_specifier: ($) =>
      prec.right(
        seq(
          "enum",
          optional(choice("class", "struct")),
          choice(
            seq($._type_name, optional($.enum_base_clause), optional($.enumerator_list)),
            seq(optional($.enum_base_clause), $.enumerator_list),
          ),
        ),
      ),
    enum_base_clause: ($) => seq(":", repeat($.modifier), $._type_name),
    enumerator_list: ($) => bracedList($.enumerator),
    enumerator: ($) => seq($.identifier, optional(seq("=", $._expression))),

    // Declarations

    declaration: ($) => seq($._specifiers, commaSep($.declarator), ";"),
    function_definition: ($) =>
      seq($._specifiers, alias($._function_declarator, $.declarator), $.compound_statement),
    conversion_definition: ($) =>
      seq(
        optional($._leading_modifiers),
        "operator",
        $.type_descriptor,
        $.parameter_list,
        repeat($.modifier),
        choice($.compound_statement, ";"),
      ),
    declarator: ($) =>
      choice(
        $._function_declarator,
        seq(
          $._name,
          repeat($.array_declarator),
          repeat($._annotation),
          optional(choice($._initializer, $.bitfield_clause)),
        ),
        $.bitfield_clause,
      ),
    _function_declarator: ($) =>
      seq(
        $._name,
        $.parameter_list,
        repeat($.array_declarator),
        repeat($.modifier),
        repeat($._annotation),
      ),
    array_declarator: ($) => seq("[", optional($._expression), "]"),
    bitfield_clause: ($) => seq(":", $._expression),
    _annotation: ($) => choice($.semantics, $.register_specifier, $.packoffset_specifier),
    // With a list, a ray payload's `: read(caller)`.
    semantics: ($) => seq(":", $.semantic_identifier, optional($.parameter_list)),
    register_specifier: ($) => seq(":", "register", $.argument_list),
    packoffset_specifier: ($) => seq(":", "packoffset", $.argument_list),
    _initializer: ($) => seq("=", choice($._expression, $.initializer_list)),
    initializer_list: ($) => bracedList(choice($._expression, $.initializer_list)),

    parameter_list: ($) => seq("(", commaSep($.parameter_declaration), ")"),
    parameter_declaration: ($) =>
      seq(
        repeat($.attribute_list),
        $._specifiers,
        optional($.identifier),
        repeat($.array_declarator),
        repeat($._annotation),
        optional($._initializer),
      ),

    template_declaration: ($) => seq("template", optional($.template_parameter_list), $._item),
    template_parameter_list: ($) =>
      seq("‹", commaSep(choice($.type_parameter_declaration, $.parameter_declaration)), "›"),
    type_parameter_declaration: ($) =>
      seq("typename", optional($.type_identifier), optional(seq("=", $.type_descriptor))),

    alias_declaration: ($) => seq("using", $.type_identifier, "=", $.type_descriptor, ";"),
    using_declaration: ($) => seq("using", optional("namespace"), $._name, ";"),
    namespace_definition: ($) => seq("namespace", optional($._name), $.compound_statement),
    namespace_alias_definition: ($) => seq("namespace", $.identifier, "=", $._name, ";"),
    cbuffer_specifier: ($) =>
      seq(
        choice("cbuffer", "tbuffer"),
        $.identifier,
        repeat($.register_specifier),
        $.compound_statement,
      ),
    static_assert_declaration: ($) => seq("static_assert", $.argument_list, ";"),
    access_specifier: () => seq(choice("public", "protected", "private"), ":"),

    // Statements

    compound_statement: ($) => seq("{", repeat($._item), "}"),
    expression_statement: ($) => seq(optional($._full_expression), ";"),
    if_statement: ($) =>
      prec.right(seq("if", "(", $._condition, ")", $._item, optional(seq("else", $._item)))),
    switch_statement: ($) => seq("switch", "(", $._condition, ")", $.compound_statement),
    case_statement: ($) => seq(choice(seq("case", $._expression), "default"), ":"),
    for_statement: ($) =>
      seq(
        "for",
        "(",
        choice($.declaration, $.expression_statement),
        optional($._condition),
        ";",
        optional($._full_expression),
        ")",
        $._item,
      ),
    while_statement: ($) => seq("while", "(", $._condition, ")", $._item),
    do_statement: ($) => seq("do", $._item, "while", "(", $._full_expression, ")", ";"),
    return_statement: ($) => seq("return", optional($._full_expression), ";"),
    jump_statement: () => seq(choice("break", "continue", "discard"), ";"),
    _condition: ($) => choice($._full_expression, $.condition_declaration),
    condition_declaration: ($) => seq($._specifiers, $.identifier, $._initializer),

    // Expressions

    _full_expression: ($) => choice($._expression, $.comma_expression),
    _expression: ($) =>
      choice(
        $._name,
        $.number_literal,
        $.char_literal,
        $.concatenated_string,
        "true",
        "false",
        "this",
        $.parenthesized_expression,
        $.unary_expression,
        $.update_expression,
        $.binary_expression,
        $.assignment_expression,
        $.conditional_expression,
        $.call_expression,
        $.construct_expression,
        $.cast_expression,
        $.field_expression,
        $.subscript_expression,
        $.sizeof_expression,
      ),
    comma_expression: ($) => seq($._full_expression, ",", $._expression),
    concatenated_string: ($) => repeat1($.string_literal),
    parenthesized_expression: ($) => seq("(", $._full_expression, ")"),
    unary_expression: ($) => prec(PREC.PREFIX, seq(choice("+", "-", "!", "~"), $._expression)),
    update_expression: ($) =>
      choice(
        prec(PREC.PREFIX, seq(choice("++", "--"), $._expression)),
        prec(PREC.POSTFIX, seq($._expression, choice("++", "--"))),
      ),
    binary_expression: ($) =>
      choice(
        ...BINARY_OPERATORS.map((operators, level) =>
          prec.left(PREC.BINARY + level, seq($._expression, oneOf(operators), $._expression)),
        ),
      ),
    assignment_expression: ($) =>
      prec.right(
        PREC.ASSIGNMENT,
        seq($._expression, choice(...ASSIGNMENT_OPERATORS), $._expression),
      ),
    conditional_expression: ($) =>
      prec.right(PREC.ASSIGNMENT, seq($._expression, "?", $._full_expression, ":", $._expression)),
    call_expression: ($) => prec(PREC.POSTFIX, seq($._expression, $.argument_list)),
    construct_expression: ($) => seq($._type_name, $.argument_list),
    argument_list: ($) => seq("(", commaSep($._expression), ")"),
    cast_expression: ($) =>
      choice(
        prec(PREC.PREFIX, seq("(", $.type_descriptor, ")", $._expression)),
        seq("static_cast", "‹", $.type_descriptor, "›", $.parenthesized_expression),
      ),
    field_expression: ($) => prec(PREC.POSTFIX, seq($._expression, ".", $._name)),
    subscript_expression: ($) =>
      prec(PREC.POSTFIX, seq($._expression, "[", $._full_expression, "]")),
    sizeof_expression: ($) =>
      choice(
        prec(PREC.PREFIX, seq("sizeof", $._expression)),
        prec(PREC.SIZEOF, seq("sizeof", "(", $.type_descriptor, ")")),
      ),

    // Terminals that stand for a whole class of tokens; src/syntax/terminals.ts prints them.

    identifier: () => "x",
    type_identifier: () => "T",
    namespace_identifier: () => "N",
    semantic_identifier: () => "S",
    modifier: () => "M",
    number_literal: () => "0",
    char_literal: () => "'",
    string_literal: () => '"',
  },
});
