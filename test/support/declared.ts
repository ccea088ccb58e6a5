// A schema file as calls of samebytes/define, so that any test's schema can be run in that form.

import { defineSchema, enumeration, field, group, struct, union } from "samebytes/define";
import { flatName, staticName } from "../../dist/codegen/emit/names.js";
import { Linker } from "../../dist/codegen/live/linker.js";
import { plainValue } from "../../dist/codegen/live/values.js";
import { compileFiles } from "../../dist/schema/index.js";
import { diskLoader } from "../../dist/schema/load/disk.js";
import { declarationsOf, namesOf } from "../../dist/schema/model/nodes.js";

const typeText = (type) =>
  type.kind === "List" ? `List(${typeText(type.element)})` : type.node ? namesOf(type.node).join(".") : type.kind;

function fieldsOf({ fields }) {
  const entriesOf = (list) => Object.fromEntries(list.map((each) => [each.name, memberOf(each)]));
  const arms = fields.filter(({ discriminant }) => discriminant !== undefined);
  const always = entriesOf(fields.filter(({ discriminant }) => discriminant === undefined));
  return arms.length ? { ...always, $which: union(entriesOf(arms)) } : always;
}

/** The options that say how a field looks. */
function looksOf(type) {
  if (type.element && !type.representation) return looksOf(type.element);
  return { as: type.representation, timestamp: type.unit };
}

function memberOf({ kind, ordinal, type, defaultValue, doc, group: inner, representation }) {
  if (kind === "slot") {
    const initial = defaultValue === undefined ? undefined : plainValue(defaultValue, type);
    return field(ordinal, typeText(type), { doc, default: initial, ...looksOf(type) });
  }
  const { $which, ...always } = fieldsOf(inner);
  return Object.keys(always).length
    ? group(fieldsOf(inner), { doc })
    : union($which.members, { doc, as: representation });
}

function typesOf(nodes) {
  return Object.fromEntries(
    nodes.map((node) => [
      node.name,
      node.kind === "enum"
        ? enumeration(Object.fromEntries(node.enumerants.map(({ name }, ordinal) => [name, ordinal])), {
            doc: node.doc,
          })
        : struct(
            { ...fieldsOf(node), ...typesOf(node.nested.filter((each) => isDeclarable(each))) },
            { doc: node.doc },
          ),
    ]),
  );
}

/** samebytes/define has no generics, interfaces or constants. */
function isDeclarable(node, seen = new Set()) {
  if (node.kind === "enum" || seen.has(node)) return true;
  if (node.kind !== "struct" || node.parameters.length) return false;
  const typeIsDeclarable = (type) =>
    type.element ? typeIsDeclarable(type.element) : !type.node || isDeclarable(type.node, seen);
  seen.add(node);
  return node.fields.every((each) => (each.group ? isDeclarable(each.group, seen) : typeIsDeclarable(each.type)));
}

export function declare(path) {
  const [file] = compileFiles([path], diskLoader([]));
  return defineSchema(file.id, typesOf(file.nested.filter((node) => isDeclarable(node))));
}

/** What cannot be declared, with the annotations in `$notes`, is compiled, and refers to the declared classes. */
export function declaredClasses(path) {
  const [file] = compileFiles([path], diskLoader([]));
  const declared = declare(path);
  const linker = new Linker(false);
  for (const node of declarationsOf(file)) {
    const Class = declared[flatName(node)];
    if (!Class) continue;
    linker.adopt(node, () => Class);
    for (const each of node.nested?.filter(({ kind }) => kind === "const") ?? [])
      Class[staticName(each.name)] = linker.link(each);
  }
  return linker.classesOf(file);
}
