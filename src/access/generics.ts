import type { FieldType, PointerType, RuntimeType, TypeOf } from "../descriptor/type.ts";
import { badValue } from "../error.ts";
import { AnyPointer, pointerTypeOf } from "./any-pointer.ts";
import type { StructType } from "./struct-type.ts";

interface Instances {
  readonly next: WeakMap<RuntimeType, Instances>;
  bound?: TypeOf;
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
    if (!found.bound) {
      found.bound = make(...bindings);
      found.bound.$type.bindings = bindings.map(pointerTypeOf);
    }
    return found.bound;
  };
  return Object.assign(of(...new Array(count).fill(AnyPointer)), { of }) as Class;
}

/** For a field whose type is made from generic bindings, and so cannot be named by a constant. */
export function fieldType({ $type }: { readonly $type: StructType }, index: number): PointerType {
  return ($type.fields[index] as FieldType).type as PointerType;
}
