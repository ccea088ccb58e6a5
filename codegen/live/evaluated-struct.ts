// One struct's class, from the text that `gen` would write for it.

import { fileOf } from "../../schema/model/nodes.ts";
import type { DeclarationNode, StructNode } from "../../schema/model/schema.ts";
import * as runtime from "../../src/runtime-v1.ts";
import { structDefinition } from "../emit/definitions.ts";
import { Module } from "../emit/module.ts";
import { flatName } from "../emit/names.ts";
import { type Lines, render } from "../emit/source.ts";
import type { Link } from "./values.ts";

/** A module of one struct. Any other declaration is fetched when the code that names it first runs. */
class Unit extends Module {
  readonly others = new Map<DeclarationNode, number>();
  readonly #node: StructNode;

  constructor(node: StructNode) {
    super(fileOf(node), "js");
    this.#node = node;
  }

  override refer(node: DeclarationNode): string {
    return node === this.#node ? flatName(node) : this.#fetch(node, "class");
  }

  override referToList(node: StructNode): string {
    return node === this.#node ? super.referToList(node) : this.#fetch(node, "list");
  }

  override exportConst(name: string, _type: unknown, value: () => readonly [string, ...Lines[]]): Lines {
    const [first, ...rest] = value();
    return [`const ${name} = ${first}`, rest];
  }

  #fetch(node: DeclarationNode, what: "class" | "list"): string {
    const index = this.others.get(node) ?? this.others.size;
    this.others.set(node, index);
    return `($$${what}${index} ??= $$${what}(${index}))`;
  }
}

export function evaluatedStruct(node: StructNode, link: Link): object {
  const unit = new Unit(node);
  const definition = structDefinition(unit, node);
  const others = [...unit.others.keys()];
  const body = render([
    '"use strict";',
    // The engine treats only a `const` as constant, and only a `var` needs no check that it has been initialised.
    "const $ = $$runtime;",
    others.map((_, index) => `var $$class${index}, $$list${index};`),
    definition,
    `return ${flatName(node)};`,
  ]);
  const classAt = (index: number): unknown => link(others[index] as DeclarationNode);
  const listAt = (index: number): unknown => runtime.structList(classAt(index) as runtime.GroupClass);
  return new Function("$$runtime", "$$class", "$$list", body)(runtime, classAt, listAt);
}
