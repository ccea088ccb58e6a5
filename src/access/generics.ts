import { type FieldType, type PointerType, type RuntimeType, sameType, type TypeOf } from "../descriptor/type.ts";
import { badValue } from "../error.ts";
import { AnyPointer, pointerTypeOf } from "./any-pointer.ts";
import type { StructType } from "./struct-type.ts";

interface Instances {
  readonly next: WeakMap<RuntimeType, Instances>;
  bound?: TypeOf;
}

const bindingsOf = /* @__PURE__ */ new WeakMap<RuntimeType, readonly RuntimeType[]>();

function withBindings(bound: TypeOf, bindings: readonly RuntimeType[]): TypeOf {
  const agree = (ours: RuntimeType, theirs = ours): boolean =>
    ours.kind === "AnyPointer" || theirs.kind === "AnyPointer" || sameType(ours, theirs);
  bindingsOf.set(bound.$type, bindings);
  bound.$type.matches = (other) => bindings.every((ours, index) => agree(ours, bindingsOf.get(other)?.[index]));
  return bound;
}

/** The class with every parameter unbound. Its `of` gives the class for other bindings, the same one each time. */
export function defineGeneric<Class>(count: number, make: (...bindings: TypeOf[]) => TypeOf): Class {
  const instances: Instances = { next: new WeakMap() };
  const of = (...bindings: TypeOf[]): object => {
    if (bindings.length !== count) throw badValue(`${count} type argument(s)`, bindings.length);
    let found = instances;
    for (const type of bindings.map(pointerTypeOf)) {
      const next = found.next.get(type) ?? { next: new WeakMap() };
      found.next.set(type, next);
      found = next;
    }
    found.bound ??= withBindings(make(...bindings), bindings.map(pointerTypeOf));
    return found.bound;
  };
  return Object.assign(of(...new Array(count).fill(AnyPointer)), { of }) as Class;
}

/** For a field whose type is made from generic bindings, and so cannot be named by a constant. */
export function fieldType({ $type }: { readonly $type: StructType }, index: number): PointerType {
  return ($type.fields[index] as FieldType).type as PointerType;
}
