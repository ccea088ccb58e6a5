// One escape rule: a name that JavaScript needs in that place gets a trailing underscore. Schema names have neither
// underscores nor dollar signs, so nothing made with those can collide with one. The lists are fixed: adding a name
// would rename something in users' programs.

import type { BoundMethod } from "../../schema/model/interfaces.ts";
import { fileOf, namesOf, type Parameter } from "../../schema/model/nodes.ts";
import type { DeclarationNode } from "../../schema/model/schema.ts";
import { SamebytesError } from "../../src/error.ts";

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

const INHERITED = "constructor hasOwnProperty isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf";
const inherited = words(INHERITED);
const onAccessors = words(`${INHERITED} toJSON`);
const onClasses = words(`
  ${INHERITED} toJSON apply arguments bind call caller length name prototype create decode edit encode of open`);
const inModules = words(`
  arguments await break case catch class const continue debugger default delete do else enum eval export exports extends
  false finally for function globalThis if implements import in instanceof interface let new null package private
  protected public require return static super switch then this throw true try typeof undefined var void while with yield
  Infinity NaN Int8Array Int16Array Int32Array BigInt64Array Uint8Array Uint16Array Uint32Array BigUint64Array
  Float32Array Float64Array`);

const escaped = (name: string, taken: ReadonlySet<string>): string => (taken.has(name) ? `${name}_` : name);

/** A field's property on an accessor. Plain data keeps the schema's name. */
export const propertyName = (name: string): string => escaped(name, onAccessors);

/** The same for each method of an interface, on a client and on a server. One that another hides is named after its interface too. */
export function methodNames(methods: readonly BoundMethod[]): string[] {
  const taken = new Set<string>();
  return methods.map(({ method: { name }, declaredIn }) => {
    const own = name === "then" ? "then_" : propertyName(name);
    const choices = [own, `${name}$${flatName(declaredIn)}`];
    const chosen = choices.find((each) => !taken.has(each)) ?? `${name}$${declaredIn.id.toString(16)}`;
    taken.add(chosen);
    return chosen;
  });
}

/** A nested declaration's property on its parent. */
export const staticName = (name: string): string => escaped(name, onClasses);

/** Whether every plain object seems to have a field of this name. */
export const isInherited = (name: string): boolean => inherited.has(name);

/** A name is repeated for each field, so long ones could turn a small schema into gigabytes of code. */
const MAX_NAME_LENGTH = 500;

/** What a declaration is exported as. `Person.Phone` is `Person_Phone`, so that no name can shadow another. */
export function flatName(node: DeclarationNode): string {
  const name = node.parent.kind === "file" ? escaped(node.name, inModules) : namesOf(node).join("_");
  if (name.length <= MAX_NAME_LENGTH) return name;
  const reason = `with the names around it, ${name.slice(0, 60)}… is over ${MAX_NAME_LENGTH} characters long`;
  throw new SamebytesError("bad-schema", reason, fileOf(node).path);
}

/** The underscore also lets a parameter go unused. An inner one may repeat an outer one's name, and is then numbered. */
export function parameterNames(parameters: readonly Parameter[]): string[] {
  return parameters.map(({ name }, index) =>
    parameters.findIndex((other) => other.name === name) < index ? `_${name}$${index}` : `_${name}`,
  );
}
