// A list of a struct: its class, its iterator, and its loops to and from plain data. Like accessors, each type has its own.

import { parameters } from "./accessors.ts";
import { flatName } from "./names.ts";
import { block, indent, type Lines, paragraphs } from "./source.ts";
import { ownName, type StructContext } from "./structure.ts";

const PLACE = { segment: "$.Segment", at: "number", count: "number" };
const SIZES = { size: "number", pointers: "number", depth: "number" };
const PARTS = { type: "$.ListType", ...PLACE, ...SIZES, slot: "number", path: "string" };

export function listClasses({ module, node }: StructContext): Lines {
  const name = flatName(node);
  const element = (list: string, size: string, pointers: string): string =>
    `new ${name}$Element(segment, ${list}.$at + index * (${list}.$size + ${list}.$pointers * 8), ${size}, ${pointers}, ${list}.$depth)`;
  // The budget is checked at the next pointer. The `| 0` and the constant alias each spare a check on every element.
  const countElement = (list: string): Lines => [
    `const segment = ${list}.$segment;`,
    "const { message } = segment;",
    "message.budget = (message.budget - 1) | 0;",
  ];
  return paragraphs([
    `const ${name}$Element = ${name}$Accessor;`,
    [
      module.typed(`interface ${name}$Elements extends $.ListBase {}`) || undefined,
      block(`class ${name}$Elements`, [
        block(`constructor(${parameters(module, PARTS)})`, [
          Object.keys(PARTS).map((each) => `this.$${each} = ${each};`),
          "this.$known = undefined;",
        ]),
        block("get length()", "return this.$count;"),
        block(`get(${parameters(module, { index: "number" })})`, [
          'if (typeof index !== "number" || index >>> 0 !== index || index >= this.$count) throw $.badIndex(this.$span, index);',
          countElement("this"),
          `return ${element("this", "this.$size", "this.$pointers")};`,
        ]),
        block("$iterate()", `return new ${name}$Iterator(this);`),
      ]),
    ],
    block(`class ${name}$Iterator`, [
      module.language === "ts" && [`declare list: ${name}$Elements;`, "declare index: number;"],
      block(`constructor(${parameters(module, { list: `${name}$Elements` })})`, [
        "this.list = list;",
        "this.index = 0;",
      ]),
      // A value that is an accessor on every path is one that the engine need not allocate. The last one is empty.
      block("next()", [
        "const { list } = this;",
        "const index = this.index++;",
        "const done = index >= list.$count;",
        countElement("list"),
        `return { done, value: ${element("list", "done ? 0 : list.$size", "done ? 0 : list.$pointers")} };`,
      ]),
    ]),
  ]);
}

/** The call that makes the list's type. */
export function listDefinition({ module, node }: StructContext): [string, ...Lines[]] {
  const name = flatName(node);
  const size = node.dataWords * 8;
  const plain = `values[index]${module.typed(" as $.Plain")}`;
  const methods = [
    `List: ${name}$Elements,`,
    block(
      "canFill(values)",
      [
        `for (let index = 0; index < values.length; index++) if (!${name}$isPlain(${plain})) return false;`,
        "return true;",
      ],
      ",",
    ),
    block(
      "fillAt(segment, at, count, values, depth)",
      [
        "let index = 0;",
        block(
          "try",
          block(`for (; index < count; index++, at += ${size + node.pointerCount * 8})`, [
            `const value = ${plain};`,
            `if (!${name}$isPlain(value)) throw $.replaced(value);`,
            `${name}$fill(segment, at, at + ${size}, value, depth);`,
          ]),
          " catch (error) {",
        ),
        indent("throw $.within(error, index);"),
        "}",
      ],
      ",",
    ),
    block(
      "readAt(segment, at, count, size, pointers, depth)",
      [
        "const values = new globalThis.Array(count);",
        `for (let index = 0; index < count; index++, at += size + pointers * 8) values[index] = ${name}$read(segment, at, size, pointers, depth);`,
        "return values;",
      ],
      ",",
    ),
  ];
  return [`$.defineStructList(${ownName(node)}, {`, indent(methods), "});"];
}
